function render({ model }) {
  const text = h("span", { role: "status" });
  const bar = h("progress", { max: 1, "aria-label": "Progress" });
  const button = h("button", { onclick: () => model.send_msg(model.state.phase === "running" ? "cancel" : "resume") });
  const row = h("div", { class: "bar" }, text, bar, button);
  function draw() {
    const { phase, fraction } = model.state;
    row.hidden = phase === "idle";
    bar.hidden = phase !== "running";
    bar.value = fraction;
    text.className = phase === "failed" ? "fault" : "help";
    setText(text, model.state.text);
    setText(button, phase === "running" ? "Cancel" : "Run again");
  }
  model.on("state", draw);
  draw();
  return row;
}
