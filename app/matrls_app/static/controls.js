function render({ model }) {
  const form = h("div", { onfocusin: keepKeys });
  const fields = new Map();
  const sections = [];
  const edits = editChannel(model), { send } = edits;

  // A control is built again only if its own schema changed, so the focus stays where it is.
  function control(field) {
    const signature = JSON.stringify(field), old = fields.get(field.name);
    if (old?.signature === signature) return old.element;
    const [input, show] = BUILDERS[field.kind](field, (value) => send(field.name, value));
    const help = h("div", { class: "help" }), error = h("div", { class: "fault", role: "alert" });
    const element = h("div", { class: "field", "data-name": field.name }, input, error, help);
    old?.element.replaceWith(element);
    fields.set(field.name, { field, signature, element, show, help, error });
    return element;
  }

  function build() {
    model.schema.forEach((section, index) => {
      const controls = section.fields.map(control);
      if (sections[index]) return;
      const body = h("div", { class: "fields" }, controls);
      sections.push(section.title ? h("details", { open: section.open }, h("summary", {}, section.title), body) : body);
      form.append(sections[index]);
    });
    draw();
  }

  function draw() {
    const { values, errors, notes, unused } = model.state;
    if (edits.isStale()) return;
    for (const [name, { field, element, show, help, error }] of fields) {
      if (name in values && !edits.holds(name)) show(values[name]);
      element.hidden = unused.includes(name);
      setText(help, (notes[name] ?? field.help).replaceAll(" |", " |\u2060")); // No line ends inside |x|.
      setText(error, errors[name] ?? "");
      element.querySelector(".line input, input.wide")?.setAttribute("aria-invalid", name in errors);
      if (name in errors) element.closest("details")?.setAttribute("open", "");
    }
    for (const section of sections) section.hidden = !section.querySelector(".field:not([hidden])");
    edits.answered();
  }

  // Figures edit settings too.
  const onEdit = ({ detail: { name, value } }) => fields.has(name) && send(name, value);
  document.addEventListener("matrls-edit", onEdit);
  model.on("remove", () => document.removeEventListener("matrls-edit", onEdit));
  model.on("schema", build);
  model.on("state", draw);
  build();
  return form;
}
