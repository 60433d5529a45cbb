// The strip's picture: a lane of segments and one of jumps, each with a handle at its step, over the plots' time axis.
const nounOf = (name) => (name === "jumps" ? "jump" : "segment");
// A sketch of each signal, in a box of 24 by 12. It is all that a short segment has room for.
const SKETCHES = {
  multisine: "M0 6Q2-2 4 4T8 5T12 9T16 5T20 7T24 3",
  sine: "M0 6Q3-4 6 6T12 6T18 6T24 6",
  noise: "M0 6 2 2 4 9 6 5 8 11 10 1 12 7 14 4 16 10 18 3 20 8 22 2 24 6",
  prbs: "M0 10H3V2H9V10H12V2H15V10H21V2H24",
  chirp: "M0 6Q4-4 8 6Q11 16 14 6Q16-4 18 6Q19 16 21 6Q22-4 23 6",
  steps: "M0 10H6V5H12V1H18V7H24",
  constant: "M0 2H24",
  silence: "M0 6H24",
};

function sketchOf(kind) {
  const path = `<path d="${SKETCHES[kind]}" fill="none" stroke="black" stroke-width="1.3"/>`;
  return `url('data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 12">${path}</svg>')`;
}

function stripLanes(strip, names, axis) {
  const lanes = Object.fromEntries(names.map((name) => [name, buildLane(name)]));
  const ticks = h("div", { class: "ticks", "aria-hidden": "true" });
  const element = h("div", { class: "lanes" }, Object.values(lanes).map((lane) => lane.element), ticks);
  const share = (step) => (step - axis.start) / (axis.end - axis.start);
  const percent = (fraction) => `${100 * Math.min(Math.max(fraction, 0), 1)}%`;

  function stepAt(x) {
    const box = ticks.getBoundingClientRect();
    return axis.start + ((x - box.left) / box.width) * (axis.end - axis.start);
  }

  function buildLane(name) {
    const track = h("div", { class: "track", onclick: (event) => event.target === track && strip.add(name, stepAt(event.clientX)) });
    return { track, items: [], element: h("div", { class: `lane ${name}` }, h("span", {}, name === "jumps" ? "Jumps" : "Input"), track) };
  }

  function move(name, index, step, sameGesture) {
    const [first, last] = strip.room(name, index), to = Math.min(Math.max(Math.round(step), first), last);
    if (to === strip.step(name, index)) return false;
    strip.change(name, index, { [STEP_OF[name]]: String(to) }, sameGesture);
    return true;
  }

  function buildItem(name, index) {
    let drag = null;
    const handle = h("div", {
      class: "handle", role: "slider", tabindex: 0, "aria-label": `Start of ${nounOf(name)} ${index + 1}`,
      title: "Drag, or use the arrow keys. Enter selects, and Delete removes.",
      onpointerdown(event) {
        drag = { x: event.clientX, offset: strip.step(name, index) - stepAt(event.clientX), moved: false };
        handle.setPointerCapture(event.pointerId);
      },
      onpointermove(event) {
        if (!drag || (!drag.moved && Math.abs(event.clientX - drag.x) < 3)) return;
        if (move(name, index, stepAt(event.clientX) + drag.offset, drag.moved)) drag.moved = true;
      },
      onpointerup() {
        if (drag && !drag.moved) strip.select(name, index);
        drag = null;
      },
      onpointercancel: () => (drag = null),
      onkeydown(event) {
        const stride = event.shiftKey ? 25 : 1;
        const by = { ArrowLeft: -stride, ArrowDown: -stride, ArrowRight: stride, ArrowUp: stride, PageDown: -100, PageUp: 100, Home: -Infinity, End: Infinity }[event.key];
        if (by) move(name, index, strip.step(name, index) + by, event.repeat);
        else if (event.key === "Enter" || event.key === " ") strip.select(name, index);
        else if (event.key === "Delete" || event.key === "Backspace") strip.remove(name, index);
        else return;
        event.preventDefault();
      },
    });
    const label = h("span");
    const body = h("div", { class: "body", onclick(event) {
      if (name === "excitation" && strip.isSelected(name, index)) strip.add(name, stepAt(event.clientX));
      else strip.select(name, index);
    } }, label);
    lanes[name].track.append(body, handle);
    return { body, label, handle };
  }

  function describe(name, index) {
    const row = strip.rows[name][index];
    const kind = Object.fromEntries(strip.field(name).columns.find((column) => column.name === "kind").options)[row.kind];
    if (name === "excitation") return row.kind === "silence" || row.amplitude === "1" ? kind : `${kind}, size ${row.amplitude}`;
    const before = strip.valuesAfter(name, index), after = strip.valuesAfter(name, index + 1);
    const changed = strip.plant().labels.flatMap((label, i) => (after[i] === before[i] ? [] : [`${label.toLowerCase()} ${after[i]}`]));
    return `${kind}: ${changed.join(", ") || "no change"}`;
  }

  function drawLane(name) {
    const { items } = lanes[name], count = strip.rows[name].length;
    while (items.length > count) Object.values(items.pop()).forEach((part) => part.remove());
    while (items.length < count) items.push(buildItem(name, items.length));
    const zoomed = axis.start !== axis.reset_start || axis.end !== axis.reset_end;
    items.forEach(({ body, label, handle }, index) => {
      const step = strip.step(name, index), [first, last] = strip.room(name, index);
      const left = share(step), right = index + 1 < count ? share(strip.step(name, index + 1)) : 1, text = describe(name, index);
      Object.assign(body.style, { left: percent(left), [name === "jumps" ? "maxWidth" : "width"]: percent(Math.min(right, 1) - Math.max(left, 0)) });
      body.hidden = right <= 0 || left >= 1;
      body.title = text;
      const { kind } = strip.rows[name][index];
      if (name === "excitation" && kind !== body.dataset.kind) body.style.setProperty("--sketch", sketchOf(kind));
      body.dataset.kind = kind;
      setText(label, text);
      handle.style.left = percent(left);
      handle.hidden = zoomed && (left < 0 || left > 1);
      Object.assign(handle, { ariaValueNow: step, ariaValueMin: first, ariaValueMax: last, ariaValueText: `step ${step}, ${text}` });
      for (const part of [body, handle]) part.classList.toggle("selected", strip.isSelected(name, index));
    });
  }

  function draw() {
    names.filter((name) => strip.rows[name]).forEach(drawLane);
    const marks = roundNumbers(axis.start, axis.end, 6).filter(Number.isInteger);
    ticks.replaceChildren(...marks.map((step) => h("span", { style: `left: ${percent(share(step))}` }, String(step))));
  }

  axis.change.connect(draw);
  return { element, draw, focus: (name, index) => lanes[name].items[index].handle.focus({ preventScroll: true }), close: () => axis.change.disconnect(draw) };
}
