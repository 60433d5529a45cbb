function render({ model }) {
  const block = document.createElement("div");
  block.className = `text ${model.style}`;
  if (model.style === "warning") block.role = "alert";
  if (model.style === "heading") Object.assign(block, { role: "heading", ariaLevel: 2 });
  block.onclick = ({ target }) => target.dataset.run && model.send_msg(target.dataset.run);
  const draw = () => (block.innerHTML = model.html);
  model.on("html", draw);
  draw();
  return block;
}
