// All figures on the page as one picture, laid out as on screen, with their legends.
const SVG = "http://www.w3.org/2000/svg";

function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Plots draw on a canvas, so each is drawn a second time, off screen, as vectors.
async function vectorCopy(plot, box) {
  const stage = h("div", { style: `position: fixed; left: -9999px; top: 0; width: ${box.width}px; height: ${box.height}px` });
  document.body.append(stage);
  plot.setv({ output_backend: "svg" }, { sync: false, silent: true });
  try {
    const view = await Bokeh.require("core/build_views").build_view(plot);
    view.render_to(stage);
    for (let tries = 0; tries < 100 && !view.has_finished(); tries++) await new Promise((done) => setTimeout(done, 30));
    const picture = view.export("svg").ctx.get_svg().cloneNode(true);
    view.remove();
    return picture;
  } finally {
    plot.setv({ output_backend: "canvas" }, { sync: false, silent: true });
    stage.remove();
  }
}

function legendEntry(entry, place) {
  const mark = entry.firstChild, box = mark.getBoundingClientRect(), style = getComputedStyle(mark);
  const [x, y] = place(box.left, box.top + box.height / 2);
  const dash = { dashed: "6 3", dotted: "3 3", hatched: "1 3" }[mark.className] ?? "none";
  return [
    svgElement("line", { x1: x, x2: x + box.width, y1: y, y2: y, stroke: style.color, opacity: style.opacity, "stroke-width": box.height, "stroke-dasharray": dash }),
    svgElement("text", { x: x + box.width + 5, y: y + 4, "font-size": style.fontSize, "font-family": "sans-serif" }, entry.textContent),
  ];
}

async function figuresAsSvg() {
  const shown = (element) => element.getBoundingClientRect().width > 0;
  const plots = [...Bokeh.index.query((view) => ["Figure", "Plot"].includes(view.model.type))].filter((view) => shown(view.el));
  const everything = everywhere("*", document.querySelector("main")).filter(shown);
  const canvases = everything.filter((element) => element.matches("canvas.figure")); // Live draws its own.
  if (!plots.length && !canvases.length) throw new Error("There are no figures on the page yet.");
  const entries = everything.filter((element) => element.matches(".key > span:not(table *)"));
  const titles = everything.filter((element) => element.matches(".estimator b"));
  const boxes = [...plots.map((view) => view.el), ...entries, ...canvases, ...titles].map((element) => element.getBoundingClientRect());
  const edge = (pick, side) => pick(...boxes.map((box) => box[side]));
  const place = (x, y) => [x - edge(Math.min, "left") + 8, y - edge(Math.min, "top") + 8];
  const [width, height] = place(edge(Math.max, "right") + 8, edge(Math.max, "bottom") + 8).map(Math.ceil);
  const svg = svgElement("svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  svg.append(svgElement("rect", { width, height, fill: "white" }), ...entries.flatMap((entry) => legendEntry(entry, place)));
  for (const element of [...canvases, ...titles]) {
    const box = element.getBoundingClientRect(), [x, y] = place(box.left, box.top);
    if (titles.includes(element)) svg.append(svgElement("text", { x, y: y + 13, "font-size": 14, "font-family": "sans-serif", "font-weight": "bold" }, element.textContent));
    else svg.append(svgElement("image", { x, y, width: box.width, height: box.height, href: element.toDataURL() }));
  }
  for (const [index, view] of plots.entries()) {
    const group = svgElement("g", { transform: `translate(${place(boxes[index].left, boxes[index].top)})` });
    group.append(await vectorCopy(view.model, boxes[index]));
    svg.append(group);
  }
  return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
}

async function figuresAsPng() {
  const image = h("img", { src: URL.createObjectURL(await figuresAsSvg()) });
  await image.decode();
  const canvas = h("canvas", { width: 2 * image.width, height: 2 * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((done) => canvas.toBlob(done));
}
