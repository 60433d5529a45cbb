const PIECE = 1 << 20;
const served = typeof connection !== "undefined"; // A notebook has none.

// The chosen files travel as one run of bytes, with a list of their names and sizes.
function render({ model }) {
  let files = [], bytes = null, attempt = 0; // Choosing a file ends any upload that is still under way.
  const bar = h("progress", { "aria-label": "Upload progress", hidden: true });
  const problem = h("div", { class: "fault", role: "alert" });
  const input = h("input", { type: "file", multiple: true, onchange: () => begin([...input.files]), onclick: () => (input.value = "") });

  function begin(chosen) {
    files = chosen;
    if (served) connection.keepFiles(files);
    bytes = new Blob(files);
    attempt++;
    bar.hidden = true;
    setText(problem, "");
    if (files.length) send(0);
  }

  function send(offset) {
    const parts = files.map(({ name, size }) => [name, size]);
    const reader = new FileReader(), header = { attempt, parts, size: bytes.size, offset };
    reader.onerror = () => setText(problem, "That file could not be read. Choose it again.");
    reader.onload = () => header.attempt === attempt && model.send_msg({ ...header, piece: reader.result.split(",")[1] ?? "" });
    reader.readAsDataURL(bytes.slice(offset, offset + PIECE));
  }

  model.on("msg:custom", (reply) => {
    if (reply.attempt !== attempt) return;
    setText(problem, reply.problem ?? "");
    bar.hidden = !(reply.received < bytes.size);
    if (!bar.hidden) {
      bar.value = reply.received / bytes.size;
      send(reply.received);
    }
  });
  if (served) connection.takeFilesBack().then((kept) => kept.length && begin(kept));
  return h("div", {}, h("label", {}, h("div", { style: "font-weight: 600" }, model.label), input), bar, problem);
}
