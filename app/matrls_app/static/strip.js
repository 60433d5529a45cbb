// The excitation segments and the jumps, edited on the time axis. `rows` holds the two settings as they are shown.
const STEP_OF = { excitation: "start", jumps: "at" };

function render({ model, view }) {
  const edits = editChannel(model);
  const rows = {}, past = [], future = [];
  let selected = null, scenario = null, complaint = "";

  const strip = {
    rows,
    field: (name) => model.schema[0].fields.find((field) => field.name === name),
    plant: () => model.plant,
    step: (name, index) => Number(rows[name][index][STEP_OF[name]]),
    isSelected: (name, index) => selected?.name === name && selected.index === index,
    select(name, index) {
      selected = name ? { name, index } : null;
      complain("");
    },
    // The steps between which an item can move without passing its neighbours.
    room(name, index) {
      const end = Math.min(index + 1 < rows[name].length ? strip.step(name, index + 1) : Infinity, model.plant.length);
      const first = index ? strip.step(name, index - 1) + 1 : 0;
      return [first, Math.max(end - 1, first)];
    },
    // What a jump changes, as it stands after the first `count` changes.
    valuesAfter(name, count) {
      const given = count ? rows[name][count - 1].to.split(",").map(Number) : [];
      return model.plant.values.map((value, i) => given[i] ?? value);
    },
    change: (name, index, cells, sameGesture) => commit(name, rows[name].with(index, { ...rows[name][index], ...cells }), sameGesture),
    remove(name, index) {
      if (rows[name].length <= strip.field(name).least) return complain("The input needs at least one segment.");
      selected = null;
      commit(name, rows[name].toSpliced(index, 1));
      adders[name].focus();
    },
    add, complain,
  };

  function add(name, step) {
    const field = strip.field(name), steps = rows[name].map((_, index) => strip.step(name, index));
    if (rows[name].length >= field.most) return complain(`There can be ${field.most} ${field.noun}s at the most.`);
    step = Math.min(Math.max(Math.round(step ?? middleOfWidestGap(steps, model.plant.length)), 0), model.plant.length - 1);
    if (steps.includes(step)) return strip.select(name, steps.indexOf(step));
    const index = steps.filter((other) => other < step).length, row = { ...field.new, [STEP_OF[name]]: String(step) };
    if (name === "jumps") {
      const values = strip.valuesAfter(name, index), { telling } = model.plant;
      row.to = values.with(telling, 2 * values.at(telling) || 1).join(", ");
    } else if (rows[name][index - 1]?.kind === row.kind) row.kind = "silence";
    selected = { name, index };
    commit(name, rows[name].toSpliced(index, 0, row));
    lanes.focus(name, index);
  }

  function commit(name, list, sameGesture = false) {
    if (!sameGesture) past.push([name, rows[name]]);
    past.splice(0, past.length - 200);
    future.length = 0;
    replace(name, list);
  }

  function replace(name, list) {
    rows[name] = list;
    edits.send(name, list);
    complain("");
  }

  function travel(from, to) {
    if (!from.length) return;
    const [name, list] = from.pop();
    to.push([name, rows[name]]);
    if (list.length !== rows[name].length) selected = null;
    replace(name, list);
  }

  function complain(text) {
    complaint = text;
    draw();
  }

  function draw() {
    if (selected && !rows[selected.name][selected.index]) selected = null;
    lanes.draw();
    editor.draw(selected);
    [undo.disabled, redo.disabled] = [!past.length, !future.length];
    for (const button of Object.values(adders)) button.hidden = Boolean(selected);
    setText(fault, complaint || Object.values(model.state.errors).join(" "));
  }

  function follow() {
    if (edits.isStale()) return;
    if (model.plant.scenario !== scenario) [scenario, selected, past.length, future.length] = [model.plant.scenario, null, 0, 0];
    for (const [name, list] of Object.entries(model.state.values)) if (!edits.holds(name)) rows[name] = list;
    draw();
    edits.answered();
  }

  function onKey(event) {
    if (event.key === "Escape") return strip.select(null);
    if (!(event.ctrlKey || event.metaKey) || event.composedPath()[0].matches?.("input[type=text]")) return;
    const key = event.key.toLowerCase();
    if (key === "y" || (key === "z" && event.shiftKey)) travel(future, past);
    else if (key === "z") travel(past, future);
    else return;
    event.preventDefault();
  }

  const names = model.schema[0].fields.map((field) => field.name);
  const adders = Object.fromEntries(names.map((name) => [name, h("button", { onclick: () => add(name) }, name === "jumps" ? "Add jump" : "Add segment")]));
  const undo = h("button", { title: "Ctrl+Z", onclick: () => travel(past, future) }, "Undo");
  const redo = h("button", { title: "Ctrl+Y", onclick: () => travel(future, past) }, "Redo");
  const fault = h("div", { class: "fault", role: "alert" });
  const lanes = stripLanes(strip, names, view.model.document.get_model_by_id(model.axis));
  const editor = stripEditor(strip);
  const element = h("div", { role: "group", "aria-label": "Excitation and jumps", onfocusin: keepKeys },
    h("div", { class: "bar tools" }, editor.element, Object.values(adders), undo, redo), fault, lanes.element);

  const listener = document.getElementById("frame") ? document : element; // A notebook has its own keys.
  listener.addEventListener("keydown", onKey);
  model.on("remove", () => { listener.removeEventListener("keydown", onKey); lanes.close(); });
  model.on("state", follow);
  model.on("plant", follow);
  follow();
  return element;
}

function middleOfWidestGap(steps, length) {
  const edges = [0, ...steps.filter((step) => step < length), length];
  const gaps = edges.slice(1).map((end, i) => [edges[i], end]);
  const [start, end] = gaps.reduce((widest, gap) => (gap[1] - gap[0] > widest[1] - widest[0] ? gap : widest));
  return (start + end) / 2;
}
