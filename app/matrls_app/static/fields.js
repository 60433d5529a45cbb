// One builder for each kind of setting. Each takes its schema and a function that sends an edit, and returns
// the element and a function that shows a value.

// The values at a slider's stops.
function stops({ kind, scale, span: [low, high] }) {
  const round = (value, digits) => (kind === "whole" ? Math.round(value) : Number(value.toPrecision(digits)));
  const geometric = (a, b) => Array.from({ length: 201 }, (_, i) => round(a * (b / a) ** (i / 200), 2));
  let values;
  if (scale === "log") {
    const first = low > 0 ? low : high / 1e4;
    values = geometric(first, high);
  } else if (scale === "near_one") {
    values = geometric(1 - low, Math.max(1 - high, 1e-4)).map((gap) => Number((1 - gap).toFixed(6)));
  } else {
    const step = Math.max(10 ** Math.floor(Math.log10((high - low) / 40)), kind === "whole" ? 1 : 0);
    values = Array.from({ length: Math.ceil((high - low) / step) + 1 }, (_, i) => round((Math.ceil(low / step) + i) * step, 10));
  }
  return [...new Set([low, ...values.filter((value) => low < value && value < high), high])];
}

function textInput(field, send, attributes = {}) {
  let typing = false;
  const input = h("input", {
    type: "text", placeholder: field.placeholder, autocomplete: "off", spellcheck: "false", ...attributes,
    oninput: () => (typing = true),
    onblur: () => (typing = false),
    onchange: commit,
    onkeyup: ({ key }) => key === "Enter" && typing && commit(), // A notebook may have swallowed the key press.
  });
  function commit() {
    typing = false;
    send(input.value.trim());
  }
  return [input, (value) => { if (!typing) input.value = value; }];
}

function selectInput(field, send, attributes = {}) {
  const select = h("select", { ...attributes, onchange: () => send(select.value) });
  for (const [value, text] of field.options) {
    const label = field.groups[value];
    if (label && select.lastChild?.label !== label) select.append(h("optgroup", { label }));
    (label ? select.lastChild : select).append(h("option", { value }, text));
  }
  return [select, (value) => (select.value = value)];
}

function numberField(field, send) {
  const [input, showText] = textInput(field, send);
  const line = h("label", { class: "line" }, h("span", { class: "name" }, field.label), input);
  if (field.scale === "none") return [line, showText];
  const values = field.stops ?? stops(field);
  const slider = h("input", {
    type: "range", min: 0, max: values.length - 1, "aria-label": field.label,
    oninput: () => {
      const value = values[slider.value];
      input.value = slider.ariaValueText = Math.abs(value) >= 1e6 ? value.toExponential().replace("+", "") : value;
      send(input.value);
    },
  });
  function show(text) {
    showText(text);
    const stop = values.findIndex((value) => value >= Number(text));
    slider.value = stop < 0 ? values.length - 1 : stop;
    slider.ariaValueText = text;
  }
  return [h("div", {}, line, slider), show];
}

function labelled(build) {
  return (field, send) => {
    const [input, show] = build(field, send, { class: "wide", "aria-label": field.label });
    return [h("label", {}, h("span", { class: "name" }, field.label), input), show];
  };
}

function flagField(field, send) {
  const box = h("input", { type: "checkbox", onchange: () => send(box.checked) });
  return [h("label", { class: "name" }, box, " ", field.label), (value) => (box.checked = value)];
}

function tabsField(field, send) {
  const boxes = field.options.map(([value]) => h("input", { type: "radio", name: field.name, value, onchange: () => send(value) }));
  const tabs = h("div", { class: "tabs", role: "radiogroup", "aria-label": field.label }, boxes.map((box, i) => h("label", {}, box, field.options[i][1])));
  return [tabs, (value) => boxes.forEach((box) => (box.checked = box.value === value))];
}

function sketch(path) {
  if (path == null) return null;
  const holder = h("span", { class: "sketch", "aria-hidden": "true" });
  holder.innerHTML = '<svg viewBox="0 -1 100 22" preserveAspectRatio="none"><path/></svg>';
  holder.querySelector("path").setAttribute("d", path);
  return holder;
}

function severalField(field, send) {
  const chosen = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const boxes = field.options.map(([value]) => h("input", { type: "checkbox", value, onchange: () => send(chosen()) }));
  const labels = boxes.map((box, i) => h("label", {}, box, " ", h("span", {}, field.options[i][1]), sketch(field.sketches[box.value])));
  const element = h("fieldset", {}, h("legend", {}, field.label), h("div", { class: "options" }, labels));
  return [element, (value) => boxes.forEach((box) => (box.checked = value.includes(box.value)))];
}

function rowsField(field, send) {
  let rows = [];
  const painters = [];
  const list = h("div");
  const commit = (next) => { show(next); send(next); };
  const add = h("button", { onclick: () => commit([...rows, { ...field.new }]) }, `Add ${field.noun}`);

  function buildRow(index) {
    const title = `${field.noun} ${index + 1}`;
    let unfolded = false;
    const cells = field.columns.map((column) => {
      const edit = (value) => commit(rows.with(index, { ...rows[index], [column.name]: value }));
      const attributes = { "aria-label": `${column.label} of ${title}`, title: column.help || null };
      const [input, showCell] = (column.kind === "choice" ? selectInput : textInput)(column, edit, attributes);
      const caption = field.columns.some((other) => other.folded) && !column.folded ? null : h("span", {}, column.label);
      return { column, showCell, element: h("label", { class: column.kind }, caption, input) };
    });
    const more = h("button", { "aria-label": `More for ${title}`, title: "Its own settings", onclick: () => { unfolded = !unfolded; paint(); } }, "⋯");
    const remove = h("button", { "aria-label": `Remove ${title}`, onclick: () => { commit(rows.toSpliced(index, 1)); add.focus(); } }, "×");
    // In a coloured row, the first cell names the row and has a line to itself, so that no option is cut off.
    const colour = field.colours[index], elements = cells.map((cell) => cell.element);
    const heading = colour ? h("div", { class: "heading" }, h("i", { style: `background: ${colour}` }), elements.shift()) : null;
    const row = h("div", { class: "row" }, heading, h("div", { class: "cells" }, elements), more, remove);
    more.hidden = !field.columns.some((column) => column.folded);
    function paint() {
      for (const { column, showCell, element } of cells) {
        const value = rows[index][column.name];
        const applies = Object.entries(column.when).every(([name, values]) => values.includes(rows[index][name]));
        element.hidden = !applies || (column.folded && !unfolded && value === field.new[column.name]);
        showCell(value);
      }
      more.ariaExpanded = unfolded;
      remove.disabled = rows.length <= field.least;
    }
    painters.push(paint);
    list.append(row);
  }

  function show(value) {
    rows = value;
    while (painters.length > rows.length) { painters.pop(); list.lastChild.remove(); }
    while (painters.length < rows.length) buildRow(painters.length);
    painters.forEach((paint) => paint());
    add.disabled = rows.length >= field.most;
  }
  return [h("fieldset", {}, h("legend", {}, field.label), list, add), show];
}

const BUILDERS = {
  real: numberField, whole: numberField, numbers: labelled(textInput), choice: labelled(selectInput),
  flag: flagField, tabs: tabsField, several: severalField, rows: rowsField,
};
