const SECONDS = 20; // to play a whole run

function render({ model, view }) {
  let step = model.span[1], atEnd = true, frame = null;
  const slider = h("input", { type: "range", "aria-label": "Step", oninput: () => jump(Number(slider.value)) });
  const readout = h("span", { style: "min-width: 5.5em; font-variant-numeric: tabular-nums" });
  const play = h("button", { style: "width: 4.6em", title: "Space", onclick: toggle }, "Play");

  function go(to) {
    const [first, last] = model.span;
    step = Math.min(Math.max(Math.floor(to), first), last);
    atEnd = step === last;
    Object.assign(slider, { min: first, max: last, value: step });
    setText(readout, `k = ${step}`);
    view.model.document?.get_model_by_id(model.curtain)?.setv({ left: step, visible: !atEnd }, { sync: false });
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    setText(play, "Play");
  }

  function jump(to) {
    pause();
    go(to);
  }

  function toggle() {
    if (frame !== null) return pause();
    const [first, last] = model.span, from = atEnd ? first : step, began = performance.now();
    const tick = () => {
      go(from + ((performance.now() - began) / 1000) * Math.max((last - first) / SECONDS, 5));
      if (atEnd) pause();
      else frame = requestAnimationFrame(tick);
    };
    setText(play, "Pause");
    tick();
  }

  const forward = (steps = 1) => jump(atEnd ? model.span[0] : step + steps);

  function onKey(event) {
    const stride = event.shiftKey ? 25 : 1;
    const onButton = event.composedPath()[0].matches?.("button, summary, a");
    if (usesKeys(event)) return;
    if (event.key === " " && !onButton) toggle();
    else if (event.key === "ArrowRight") forward(stride);
    else if (event.key === "ArrowLeft") jump(step - stride);
    else return;
    event.preventDefault();
  }

  if (document.getElementById("frame")) document.addEventListener("keydown", onKey); // A notebook has its own keys.
  model.on("remove", () => { pause(); document.removeEventListener("keydown", onKey); });
  model.on("span", () => go(atEnd ? Infinity : step));
  go(step);
  return h("div", { class: "bar" }, play,
    h("button", { title: "Right arrow; the left arrow goes back, and Shift takes 25 steps", onclick: () => forward() }, "Step"),
    h("button", { onclick: () => jump(-Infinity) }, "Rewind"), slider, readout);
}
