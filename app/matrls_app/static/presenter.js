// Presenter mode for the plots: larger type and thicker lines, in this browser alone.
const originals = new Map();

function enlargements(model) {
  const larger = (...names) => Object.fromEntries(names.map((name) => [name, `${1.35 * parseFloat(model[name])}px`]));
  if (model.major_label_text_font_size && model.axis_label_text_font_size) return larger("major_label_text_font_size", "axis_label_text_font_size");
  if (model.type === "Title") return larger("text_font_size");
  if (!["Line", "MultiLine", "Step", "Segment"].includes(model.type)) return null;
  const width = model.line_width;
  if (width.field === "width") return { line_width: { field: "thick" } };
  return typeof width.value === "number" ? { line_width: { value: 2 * width.value } } : null;
}

function enlargePlots(doc, on) {
  if (!on) {
    for (const [model, values] of originals) model.setv(values, { sync: false });
    return originals.clear();
  }
  for (const model of doc.all_models) {
    const values = originals.has(model) ? null : enlargements(model);
    if (!values) continue;
    originals.set(model, Object.fromEntries(Object.keys(values).map((name) => [name, model[name]])));
    model.setv(values, { sync: false });
  }
}
