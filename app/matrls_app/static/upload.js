const PIECE = 1 << 20;

export function render({ model }) {
  let file = null, attempt = 0; // Choosing a file ends any upload that is still under way.
  const bar = h("progress", { "aria-label": "Upload progress", hidden: true });
  const problem = h("div", { class: "fault", role: "alert" });
  const input = h("input", { type: "file", onchange: begin, onclick: () => (input.value = "") });

  function begin() {
    file = input.files[0];
    attempt++;
    bar.hidden = true;
    setText(problem, "");
    if (file) send(0);
  }

  function send(offset) {
    const reader = new FileReader(), header = { attempt, name: file.name, size: file.size, offset };
    reader.onerror = () => setText(problem, "That file could not be read. Choose it again.");
    reader.onload = () => header.attempt === attempt && model.send_msg({ ...header, piece: reader.result.split(",")[1] ?? "" });
    reader.readAsDataURL(file.slice(offset, offset + PIECE));
  }

  model.on("msg:custom", (reply) => {
    if (reply.attempt !== attempt) return;
    setText(problem, reply.problem ?? "");
    bar.hidden = !(reply.received < file.size);
    if (!bar.hidden) {
      bar.value = reply.received / file.size;
      send(reply.received);
    }
  });
  return h("div", {}, h("label", {}, h("div", { style: "font-weight: 600" }, model.label), input), bar, problem);
}
