// The pad that drives the input by hand. Its position runs from −1 to 1, and is null while nobody holds it.
function inputPad(onMove) {
  let held = null, unsent = null;
  const thumb = h("i");
  const element = h("div", {
    class: "pad", role: "slider", tabindex: 0, "aria-label": "Push the mass", "aria-valuemin": -1, "aria-valuemax": 1, "aria-valuenow": 0,
    onpointerdown(event) { element.setPointerCapture(event.pointerId); point(event); },
    onpointermove: (event) => element.hasPointerCapture(event.pointerId) && point(event),
    onlostpointercapture: () => hold(null),
  }, thumb, h("span", {}, "Drag to push, or hold ← →"));

  function hold(position) {
    if ((position === null) !== (held === null)) onMove();
    held = position;
    unsent = position ?? unsent; // A tap between two frames still counts.
    thumb.style.left = `${50 + 46 * (position ?? 0)}%`;
    element.ariaValueNow = (position ?? 0).toFixed(2);
    element.classList.toggle("held", position !== null);
  }

  function point({ clientX }) {
    const box = element.getBoundingClientRect();
    hold(Math.min(Math.max(((clientX - box.left) / box.width - 0.5) / 0.46, -1), 1));
  }

  function onKey(event) {
    const side = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    const onPad = event.composedPath()[0] === element, sideways = ["ArrowLeft", "ArrowRight"].includes(event.key);
    if (!side) return;
    if (event.type === "keyup") return held === side && hold(null);
    if (!onPad && (usesKeys(event) || !sideways || !document.getElementById("frame"))) return;
    event.preventDefault();
    hold(side);
  }

  const listening = new AbortController(), options = { signal: listening.signal };
  document.addEventListener("keydown", onKey, options);
  document.addEventListener("keyup", onKey, options);
  window.addEventListener("blur", () => hold(null), options);
  function take() {
    const position = held ?? unsent;
    unsent = null;
    return position;
  }
  return { element, take, close: () => listening.abort() };
}
