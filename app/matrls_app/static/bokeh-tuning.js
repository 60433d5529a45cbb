// Bokeh asks the style sheets about each colour and font that it draws, which is a third of its time. Ours set none.
{
  const visuals = window.Bokeh?.require("core/visuals/visual")?.VisualProperties?.prototype;
  if (visuals?._get_css_value) visuals._get_css_value = () => "";
}

// Panel 1.9 lays out every plot again for each component that appears or changes size. Ours hold no plots, and a plot
// whose own size changes notices that by itself.
{
  const component = window.Bokeh?.Models?.get("panel.models.esm.ReactiveESM")?.prototype.default_view.prototype;
  if (component) component._after_resize = () => {};
}
