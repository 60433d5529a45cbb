// The labelled fields of the strip's selected segment or jump.
function stripEditor(strip) {
  const element = h("div", { class: "bar editor" });
  let built = null, painters = [];

  function cell(column, title, send, value, applies = () => true) {
    const attributes = { "aria-label": `${column.label} of ${title}`, title: column.help || null, class: column.kind };
    const [input, show] = (column.kind === "choice" ? selectInput : textInput)(column, send, attributes);
    const label = h("label", {}, column.label, " ", input);
    painters.push(() => { show(value()); label.hidden = !applies(); });
    return label;
  }

  // A field for each value that a jump changes, in place of the list that links hold.
  function valueCells(name, index, title) {
    const values = () => strip.valuesAfter(name, index + 1);
    return strip.plant().labels.map((label, i) => cell({ label }, title, (text) => {
      const value = Number(text.replace("−", "-"));
      if (!text || !(Math.abs(value) <= 1e6)) strip.complain(`${label}: “${text.slice(0, 40)}” is not a number between ±1,000,000.`);
      else strip.change(name, index, { to: values().with(i, value).join(", ") });
    }, () => values()[i]));
  }

  function moveTo(name, index, text) {
    const [first, last] = strip.room(name, index), step = Number(text);
    if (text && Number.isInteger(step) && first <= step && step <= last) strip.change(name, index, { [STEP_OF[name]]: String(step) });
    else strip.complain(`“${text.slice(0, 40)}” is not a step from ${first} to ${last}, which is the room between its neighbours and the ends of the run.`);
  }

  function build({ name, index }) {
    const title = `${nounOf(name)} ${index + 1}`, field = strip.field(name), row = () => strip.rows[name][index];
    const cells = field.columns.flatMap((column) => {
      if (column.name === "to") return valueCells(name, index, title);
      const send = column.name === STEP_OF[name] ? (text) => moveTo(name, index, text) : (value) => strip.change(name, index, { [column.name]: value });
      const applies = () => Object.entries(column.when).every(([other, values]) => values.includes(row()[other]));
      return cell({ ...column, help: column.help || (column.kind === "numbers" && field.help) }, title, send, () => row()[column.name], applies);
    });
    return [
      h("b", {}, title[0].toUpperCase() + title.slice(1)), ...cells,
      h("button", { "aria-label": `Remove ${title}`, onclick: () => strip.remove(name, index) }, "Remove"),
      h("button", { onclick: () => strip.select(null) }, "Done"),
    ];
  }

  function draw(selected) {
    const wanted = JSON.stringify([selected, strip.plant().labels]);
    if (wanted !== built) {
      [built, painters] = [wanted, []];
      const hint = h("span", { class: "help" }, "Drag a border or a jump. Click one to change it. Click an empty place, or the selected segment, to add one.");
      element.replaceChildren(...(selected ? build(selected) : [hint]));
    }
    painters.forEach((paint) => paint());
  }
  return { element, draw };
}
