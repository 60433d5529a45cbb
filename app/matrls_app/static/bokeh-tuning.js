// Bokeh asks the style sheets about each colour and font that it draws, which is a third of its time. Ours set none.
// It asks for each plot's font size too, which only sizes in em would need.
{
  const visuals = window.Bokeh?.require("core/visuals/visual")?.VisualProperties?.prototype;
  if (visuals?._get_css_value) visuals._get_css_value = () => "";
  const plot = window.Bokeh?.require("models/plots/plot_canvas")?.PlotView?.prototype;
  if (plot) Object.defineProperty(plot, "base_font_size", { get: () => 13 });
}

{
  const component = window.Bokeh?.Models?.get("panel.models.esm.ReactiveESM")?.prototype;
  if (component) {
    // Panel 1.9 lays out every plot again for each component that appears or changes size. Ours hold no plots, and a
    // plot whose own size changes notices that by itself.
    component.default_view.prototype._after_resize = () => {};
    // It also translates each component's script from TypeScript. Ours are plain JavaScript.
    component.compile = function () { return this.esm; };
  }
}
