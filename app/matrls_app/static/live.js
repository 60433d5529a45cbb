// Live: asks the server for one frame at a time, keeps the rows that are in view, and draws them.
const PLANT_COLUMNS = 6, ESTIMATOR_COLUMNS = 9; // u, y and θ; then θ̂, P's spectrum and the flag
const PATIENCE = 20_000; // milliseconds, after which an answer counts as lost

function render({ model }) {
  const { look } = model, viewer = Math.random(); // A notebook can show one page twice, and both hear every answer.
  let frame = null, rows = [], columns = [], drawn = true;
  let running = true, actions = [], acted = false, asking = false, urgent = true, due = 0, count = 0, animation = null;

  function tick(now) {
    animation = requestAnimationFrame(tick); // The browser stops this in a hidden tab.
    if (asking && now > due + PATIENCE) [asking, urgent] = [false, true];
    if (!asking && (urgent || (running && now >= due))) ask(now); // The server works on it while the last is drawn.
    if (!drawn) draw();
  }

  function ask(now) {
    const request = { id: `${viewer} ${++count}`, since: frame?.end ?? 0, layout: frame?.layout ?? null, running, hand: pad.take(), actions };
    model.send_msg(JSON.stringify(request));
    [asking, urgent, acted, actions, due] = [true, false, actions.length > 0, [], now];
  }

  function receive(text) {
    const next = JSON.parse(text);
    if (next.id !== `${viewer} ${count}`) return;
    const numbers = new Float64Array(bytesOf(next.rows).buffer), width = PLANT_COLUMNS + ESTIMATOR_COLUMNS * next.estimators.length;
    if (next.layout !== frame?.layout || next.first !== frame.end) rows = [];
    for (let at = 0; at < numbers.length; at += width) rows.push(numbers.subarray(at, at + width));
    rows.splice(0, rows.length - look.window);
    if (next.csv) saveFile("matrls-live-record.csv", new Blob([bytesOf(next.csv)]));
    [frame, asking, drawn, due] = [next, false, false, due + next.wait - 4];
  }

  function act(action, value = 0) {
    actions.push([action, value]);
    urgent = true;
  }

  function buildColumn(index) {
    const title = h("b"), trouble = h("span", { class: "fault" }), restart = h("button", { onclick: () => act("restart", index) }, "Restart");
    const absence = h("div", { class: "text absence" });
    const [theta, spectrum] = [new Plot(look, "tall"), new Plot(look)];
    const element = h("div", { class: "estimator" }, h("div", { class: "bar" }, title, restart), h("div", { class: "over" }, trouble, theta.canvas), spectrum.canvas, absence);
    return { element, absence, title, trouble, restart, theta, spectrum };
  }

  function draw() {
    drawn = true;
    if (columns.length !== frame.estimators.length) {
      columns = frame.estimators.map((_, index) => buildColumn(index));
      comparison.replaceChildren(...columns.map((column) => column.element));
    }
    const time = { rows, first: frame.end - rows.length, start: Math.max(frame.end - look.window, 0), marks: frame.marks };
    const offsets = columns.map((_, index) => PLANT_COLUMNS + ESTIMATOR_COLUMNS * index);
    const ranges = { theta: thetaRange(rows), spectrum: spectrumRange(rows, offsets) };
    frame.estimators.forEach((estimator, index) => {
      drawEstimates(columns[index].theta, time, offsets[index], ranges.theta, estimator);
      columns[index].spectrum.canvas.hidden = Boolean(estimator.withoutP);
      if (!estimator.withoutP) drawSpectrum(columns[index].spectrum, time, offsets[index], ranges.spectrum, estimator);
    });
    drawSignals(signals, time);
    drawEllipses(ellipses, frame.estimators, rows.at(-1));
    drawPlant(plant, rows, frame.plant);
    frame.estimators.forEach(({ name, title, colour, trouble, withoutP }, index) => {
      const column = columns[index];
      setText(column.title, title);
      setText(column.absence, withoutP);
      setText(column.trouble, trouble && `${name} ${trouble}`);
      column.title.style.borderColor = colour;
      column.restart.ariaLabel = `Restart ${name}`;
    });
    setText(sentence, frame.sentence);
    setText(counter, `k = ${Math.max(frame.end - 1, 0).toLocaleString("en")}`);
    if (!actions.length && !(asking && acted)) mute.ariaPressed = frame.muted;
    element.dispatchEvent(new CustomEvent("matrls-frame", { bubbles: true, composed: true, detail: { frame, rows } }));
  }

  function toggleMute() {
    mute.ariaPressed = mute.ariaPressed !== "true";
    act("mute", Number(mute.ariaPressed === "true"));
  }

  function togglePause() {
    [running, urgent] = [!running, true];
    setText(pause, running ? "Pause" : "Resume");
  }

  function onKey(event) {
    if (usesKeys(event) || event.repeat) return;
    if (event.key === " " && !event.composedPath()[0].matches?.("button, summary, a")) togglePause();
    else if (event.key === "m") toggleMute();
    else return;
    event.preventDefault();
  }

  const sentence = h("div", { class: "text lead" }, "Starting…"), counter = h("span", { class: "counter" });
  const mute = h("button", { class: "mute", "aria-pressed": "false", title: "M", onclick: toggleMute }, "Mute input");
  const pause = h("button", { class: "pause", title: "Space", onclick: togglePause }, "Pause");
  const entry = (label, colour, mark) => h("span", {}, h("i", { class: mark, style: `color: ${colour}` }), label);
  const key = h("span", { class: "key" }, look.names.map((name, i) => entry(name, look.parameters[i], "solid")), entry("truth", look.ink, "dotted"));
  const comparison = h("div", { class: "comparison" });
  const [signals, ellipses, plant] = [new Plot(look), new Plot(look), new Plot(look, "plant")];
  const pad = inputPad(() => (urgent = true));
  const element = h("div", { onfocusin: keepKeys }, sentence,
    h("div", { class: "bar actions" }, mute, pause, h("button", { onclick: () => act("reset") }, "Reset"), h("button", { onclick: () => act("save") }, "Save CSV"), counter, key),
    comparison, h("div", { class: "scene" }, h("div", {}, plant.canvas, pad.element), signals.canvas, ellipses.canvas));

  const resizing = new ResizeObserver(() => (drawn = !frame));
  resizing.observe(element);
  if (document.getElementById("frame")) document.addEventListener("keydown", onKey); // A notebook has its own keys.
  model.on("remove", () => { cancelAnimationFrame(animation); resizing.disconnect(); pad.close(); document.removeEventListener("keydown", onKey); });
  model.on("msg:custom", receive);
  model.on("revision", () => (urgent = true));
  model.on("after_render", () => animation ?? tick(performance.now()));
  return element;
}
