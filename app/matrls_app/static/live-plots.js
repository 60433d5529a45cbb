// Live's scrolling plots, each on a canvas that is drawn whole for every frame.
const SUPERSCRIPTS = { "-": "⁻", 0: "⁰", 1: "¹", 2: "²", 3: "³", 4: "⁴", 5: "⁵", 6: "⁶", 7: "⁷", 8: "⁸", 9: "⁹" };
const powerOfTen = (exponent) => `10${[...String(exponent)].map((sign) => SUPERSCRIPTS[sign]).join("")}`;
const tickText = (value) => (Math.abs(value) >= 1e5 ? value.toExponential().replace("+", "") : String(value)).replace("-", "−");

class Plot {
  constructor(look, className = "") {
    this.look = look;
    this.canvas = h("canvas", { class: `figure ${className}`, role: "img" });
    this.pen = this.canvas.getContext("2d");
  }

  // Starts a new picture. `em` is the size of its type, which presenter mode raises.
  clear(name) {
    const { canvas, pen } = this, ratio = Math.min(devicePixelRatio, 2);
    [this.width, this.height, this.em] = [canvas.clientWidth, canvas.clientHeight, parseFloat(getComputedStyle(canvas).fontSize)];
    const size = { width: Math.round(ratio * this.width), height: Math.round(ratio * this.height) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    if (canvas.ariaLabel !== name) canvas.ariaLabel = name;
    pen.restore();
    pen.save();
    pen.scale(ratio, ratio);
    pen.clearRect(0, 0, this.width, this.height);
    Object.assign(pen, { font: `${this.em}px system-ui, sans-serif`, textBaseline: "middle", lineJoin: "bevel" });
    this.box = { left: 4.3 * this.em, right: this.width - 1.5 * this.em, top: 0.5 * this.em, bottom: this.height - 1.7 * this.em };
  }

  text(words, x, y, align = "center", colour = this.look.ink) {
    Object.assign(this.pen, { textAlign: align, fillStyle: colour });
    this.pen.fillText(words, x, y);
  }

  // A point whose y is NaN leaves a gap. The width is in pixels at the usual size of type.
  stroke(points, colour, width = 1, dash = []) {
    const { pen } = this;
    let down = false;
    pen.beginPath();
    for (const [x, y] of points) {
      if (down) pen.lineTo(x, y);
      else pen.moveTo(x, y); // The canvas ignores either, given a NaN.
      down = !Number.isNaN(y);
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: (width * this.em) / 13 });
    pen.setLineDash(dash);
    pen.stroke();
  }

  // Draws the frame, sets `x` and `y` to map data to pixels, and keeps later drawing inside the frame.
  axes(xRange, yRange, yLabel, yTicks = roundNumbers(...yRange, 5), yText = tickText) {
    const { pen, em, box: { left, right, top, bottom } } = this;
    this.x = (value) => left + ((value - xRange[0]) / (xRange[1] - xRange[0])) * (right - left);
    this.y = (value) => Math.min(Math.max(bottom - ((value - yRange[0]) / (yRange[1] - yRange[0])) * (bottom - top), -1e4), 1e4);
    for (const tick of yTicks) {
      this.stroke([[left, this.y(tick)], [right, this.y(tick)]], "#e9ecef");
      this.text(yText(tick), left - 4, this.y(tick), "right");
    }
    for (const tick of roundNumbers(...xRange, (right - left) / em / 5)) this.text(tickText(tick), this.x(tick), bottom + 0.9 * em);
    this.stroke([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], "#c5ccd4");
    pen.rotate(-Math.PI / 2);
    this.text(yLabel, -(top + bottom) / 2, 0.7 * em);
    pen.rotate(Math.PI / 2);
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
  }

  timeAxes(time, ...yAxis) {
    this.text("step", this.box.left - 1.9 * this.em, this.box.bottom + 0.9 * this.em, "right");
    this.axes([time.start, time.start + this.look.window], ...yAxis);
    const { top, bottom } = this.box;
    for (const [first, last] of time.marks) {
      this.pen.fillStyle = "#8a939e30";
      this.pen.fillRect(this.x(first), top, this.x(last) - this.x(first), bottom - top);
      this.stroke([[this.x(first), top], [this.x(first), bottom]], this.look.grey, 1, [5, 4]);
    }
  }

  // The newest marks are labelled first, on as many as three lines, where there is room.
  markLabels(time) {
    const free = [Infinity, Infinity, Infinity];
    for (const [first, , words] of time.marks.toReversed()) {
      const width = this.pen.measureText(words).width, x = Math.min(Math.max(this.x(first), this.box.left) + 3, this.box.right - width - 2);
      const line = free.findIndex((edge) => x + width < edge), y = this.box.top + (0.8 + 1.1 * line) * this.em;
      if (line < 0) continue;
      this.pen.fillStyle = "#ffffffd0";
      this.pen.fillRect(x - 1, y - 0.55 * this.em, width + 2, 1.1 * this.em);
      this.text(words, x, y, "left");
      free[line] = x - 4;
    }
  }

  // A line through `value(row)`. Of the steps that share two pixels, only the lowest and the highest are drawn.
  curve(time, value, ...style) {
    const stride = Math.max(Math.round((2 * this.look.window) / (this.box.right - this.box.left)), 1), points = [];
    function add(x, y) {
      const level = (point) => Math.abs(point?.[1] - y) < 0.3;
      if (level(points.at(-1)) && level(points.at(-2))) points.at(-1)[0] = x; // A level stretch needs only its ends.
      else points.push([x, y]);
    }
    for (let at = -(time.first % stride); at < time.rows.length; at += stride) {
      let low = null, high = null;
      for (let i = Math.max(at, 0); i < Math.min(at + stride, time.rows.length); i++) {
        const y = value(time.rows[i]);
        if (Number.isNaN(y)) continue;
        if (!low || y < low[1]) low = [i, y];
        if (!high || y >= high[1]) high = [i, y];
      }
      if (!low) points.push([0, NaN]);
      else for (const [i, y] of low[0] < high[0] ? [low, high] : [high, low]) add(this.x(time.first + i), this.y(y));
    }
    this.stroke(points, ...style);
  }

  // Hatches the steps whose digits are lost, and draws a line at a breakdown.
  troubles(time, flag, stop) {
    const { top, bottom } = this.box;
    for (let i = 0; i < time.rows.length; i++) {
      if (time.rows[i][flag] !== 1) continue;
      const left = this.x(time.first + i - 0.5);
      while (time.rows[i + 1]?.[flag] === 1) i++;
      this.pen.fillStyle = this.hatching ??= hatching(this.pen, this.look.lost);
      this.pen.fillRect(left, top, Math.max(this.x(time.first + i + 0.5) - left, 2), bottom - top);
    }
    if (stop !== null) this.stroke([[this.x(stop), top], [this.x(stop), bottom]], this.look.bad, 2);
  }
}

function hatching(pen, colour) {
  const tile = h("canvas", { width: 9, height: 9 }), tilePen = tile.getContext("2d");
  tilePen.strokeStyle = colour;
  tilePen.stroke(new Path2D("M0 9L9 0"));
  return pen.createPattern(tile, "repeat");
}

function extentOf(rows, columns, map = (value) => value) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows) {
    for (const column of columns) {
      const value = map(row[column]);
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

// The axis stays near the truth, so that a burst leaves the frame and does not flatten the rest.
function thetaRange(rows) {
  const [low, high] = extentOf(rows, [2, 3, 4, 5]);
  return [Math.min(low, 0) - 0.6, Math.max(high, 0) + 1];
}

function spectrumRange(rows, offsets) {
  const [low, high] = extentOf(rows, offsets.flatMap((offset) => [offset + 4, offset + 7]), Math.log10);
  return [Math.min(low, -3) - 0.5, Math.max(high, 1) + 0.5 + 0.03 * Math.abs(high)];
}

function drawEstimates(plot, time, offset, range, estimator) {
  plot.clear(`${estimator.name}: the estimates against the truth`);
  plot.timeAxes(time, range, "estimate θ̂");
  plot.look.parameters.forEach((colour, i) => {
    plot.curve(time, (row) => row[2 + i], colour, 1.6, [2, 3]);
    plot.curve(time, (row) => (row[offset + 8] ? NaN : row[offset + i]), colour, i === 2 ? 3.2 : 1.8); // b₁ often lies under b₂.
  });
  plot.troubles(time, offset + 8, estimator.stop);
  plot.markLabels(time);
}

function drawSpectrum(plot, time, offset, range, estimator) {
  plot.clear(`${estimator.name}: the spectrum of P`);
  plot.timeAxes(time, range, "spectrum of P", roundNumbers(...range, 6).filter(Number.isInteger), powerOfTen);
  for (const i of [3, 2, 1, 0]) plot.curve(time, (row) => Math.log10(row[offset + 4 + i]), estimator.colour + (i ? "99" : ""), i ? 1 : 3);
  plot.troubles(time, offset + 8, estimator.stop);
}

function drawSignals(plot, time) {
  plot.clear("The input");
  const reach = 1.15 * Math.max(...extentOf(time.rows, [0]).map(Math.abs)) || 1;
  plot.timeAxes(time, [-reach, 1.35 * reach], "input u");
  plot.curve(time, (row) => row[0], plot.look.ink);
  plot.markLabels(time);
}
