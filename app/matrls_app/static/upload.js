const PIECE = 1 << 20;

export function render({ model }) {
  let file = null;
  const bar = h("progress", { "aria-label": "Upload progress", hidden: true });
  const problem = h("div", { class: "fault", role: "alert" });
  const input = h("input", { type: "file", accept: model.accept, onchange: begin, onclick: () => (input.value = "") });

  function begin() {
    file = input.files[0];
    setText(problem, "");
    if (file) send(0);
  }

  function send(offset) {
    const reader = new FileReader();
    reader.onerror = () => setText(problem, "That file could not be read. Choose it again.");
    reader.onload = () => model.send_msg({ name: file.name, size: file.size, offset, piece: reader.result.split(",")[1] ?? "" });
    reader.readAsDataURL(file.slice(offset, offset + PIECE));
  }

  model.on("msg:custom", (reply) => {
    setText(problem, reply.problem ?? "");
    bar.hidden = !(reply.received < file.size);
    if (!bar.hidden) {
      bar.value = reply.received / file.size;
      send(reply.received);
    }
  });
  return h("div", {}, h("label", {}, h("div", { style: "font-weight: 600" }, model.label), input), bar, problem);
}
