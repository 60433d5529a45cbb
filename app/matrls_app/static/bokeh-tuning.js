// Bokeh asks the style sheets about each colour and font that it draws, which is a third of its time. Ours set none.
{
  const visuals = window.Bokeh?.require("core/visuals/visual")?.VisualProperties?.prototype;
  if (visuals?._get_css_value) visuals._get_css_value = () => "";
}
