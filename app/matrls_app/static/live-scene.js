// Live's pictures of the present moment: the P ellipses, and the plant.

// The frame follows the largest ellipse, until that has wound up so far that the others would vanish.
function drawEllipses(plot, estimators, row) {
  plot.clear("The P ellipse of each estimator, for b₁ and b₂");
  if (!row) return;
  const [x, y] = [row[4], row[5]], drawn = estimators.filter(({ ellipse }) => ellipse);
  const reaches = drawn.map(({ ellipse }) => ellipse[2] + Math.hypot(ellipse[0] - x, ellipse[1] - y));
  const wanted = 1.15 * Math.min(Math.max(...reaches, 0.01), 8 * Math.min(...reaches, 1e6) + 0.01);
  plot.reach = plot.reach ? plot.reach * (wanted / plot.reach) ** 0.15 : wanted;
  const { box, em, pen, reach } = plot, wide = (reach * (box.right - box.left)) / (box.bottom - box.top);
  plot.axes([x - wide, x + wide], [y - reach, y + reach], "b₂");
  const beyond = [];
  drawn.forEach(({ name, colour, ellipse: [cx, cy, a, b, angle] }, index) => {
    if (b > 3 * wide) beyond.push([name, colour]);
    const [c, s] = [Math.cos(angle), Math.sin(angle)], width = 1.6 + 1.2 * (drawn.length - 1 - index);
    const outline = Array.from({ length: 73 }, (_, i) => {
      const [u, v] = [Math.min(a, 10 * wide) * Math.cos((i * Math.PI) / 36), Math.min(b, 10 * wide) * Math.sin((i * Math.PI) / 36)];
      return [plot.x(cx + c * u - s * v), plot.y(cy + s * u + c * v)];
    });
    plot.stroke(outline, colour, width);
    pen.fillStyle = `${colour}14`;
    pen.fill();
    pen.beginPath();
    pen.arc(plot.x(cx), plot.y(cy), 1.5 + width, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
  });
  for (const side of [-5, 5]) plot.stroke([[plot.x(x) - 5, plot.y(y) - side], [plot.x(x) + 5, plot.y(y) + side]], plot.look.ink, 1.6);
  beyond.forEach(([name, colour], line) => plot.text(`${name}’s is wider than the frame`, box.left + 4, box.top + (2.1 + 1.2 * line) * em, "left", colour));
  plot.text("P ellipse (× is the truth)", box.left + 4, box.top + 0.9 * em, "left");
  plot.text("b₁", box.right - 4, box.bottom - 0.8 * em, "right");
}

// A wall, a spring and a damper, and the mass at its measured position, with the input as an arrow.
function drawPlant(plot, rows, [mass, stiffness, damping, amplitude]) {
  plot.clear("The mass on its spring and damper");
  const { pen, width, height, look: { ink, grey } } = plot, [u, y] = rows.at(-1) ?? [0, 0];
  const reach = Math.max(...extentOf(rows, [1]).map(Math.abs), amplitude);
  const size = height * (0.42 + 0.1 * Math.log10(mass)), wall = 14, floor = height - 8, middle = floor - size / 2;
  const left = 0.47 * width + (0.24 * width * y) / reach - size / 2, length = left - wall;
  plot.stroke([[wall, 6], [wall, floor], [width - 8, floor]], grey, 3);
  const [springY, damperY] = [middle - 0.24 * size, middle + 0.24 * size];
  const coils = Array.from({ length: 12 }, (_, i) => [wall + length * (0.12 + (0.76 * (i + 0.5)) / 12), springY + (i % 2 ? 1 : -1) * 0.13 * size]);
  plot.stroke([[wall, springY], [wall + 0.12 * length, springY], ...coils, [left - 0.12 * length, springY], [left, springY]], ink, Math.max(2 + 0.8 * Math.log10(stiffness), 0.5));
  const [pot, bore, piston] = [wall + 0.2 * length, 0.11 * size, wall + 0.5 * length], thick = Math.max(2 + 0.8 * Math.log10(damping), 0.5);
  plot.stroke([[wall, damperY], [pot, damperY], [0, NaN], [wall + 0.7 * length, damperY - bore], [pot, damperY - bore], [pot, damperY + bore], [wall + 0.7 * length, damperY + bore]], ink, thick);
  plot.stroke([[piston, damperY - 0.7 * bore], [piston, damperY + 0.7 * bore], [0, NaN], [piston, damperY], [left, damperY]], ink, thick);
  pen.fillStyle = ink;
  pen.fillRect(left, floor - size - 2, size, size);
  plot.text("m", left + size / 2, middle - 2, "center", "white");
  const arrow = (0.1 * width * u) / amplitude, [tail, level] = [left + size / 2, floor - size - 14], barb = Math.sign(arrow) * Math.min(Math.abs(arrow), 7);
  plot.stroke([[tail, level], [tail + arrow, level], [0, NaN], [tail + arrow - barb, level - barb], [tail + arrow, level], [tail + arrow - barb, level + barb]], ink, 2.5);
}
