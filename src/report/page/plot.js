// Drawing on a canvas, in CSS pixels.

/** Clears a canvas, and gives it the screen's resolution. */
function openCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const ratio = Math.max(devicePixelRatio, matchMedia("print").matches ? 3 : 1);
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  pen.lineJoin = pen.lineCap = "round";
  return { pen, width, height };
}

function write(pen, text, x, y, align = "center", colour = "#59636f") {
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  pen.fillText(text, x, y);
}

/** Joins the points, but for those that are not finite. */
function strokeLine(pen, points, colour, width = 1, dashes = []) {
  pen.beginPath();
  let joined = false;
  for (const [x, y] of points) {
    if (joined) pen.lineTo(x, y);
    else pen.moveTo(x, y);
    joined = Number.isFinite(x + y);
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
}

/** The corners of the shapes but the circle, by the symbol that stands for them in a legend. */
const corners = {
  "■": [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  "◆": [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  "▲": [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
  "▼": [[0, 1.3], [1.2, -0.9], [-1.2, -0.9]],
};

function fillShape(pen, symbol, x, y, radius, colour) {
  pen.beginPath();
  if (symbol === "●") pen.arc(x, y, radius, 0, 2 * Math.PI);
  else for (const [right, down] of corners[symbol]) pen.lineTo(x + radius * right, y + radius * down);
  pen.fillStyle = colour;
  pen.fill();
}

/** Marks what is chosen. */
function drawRing(pen, x, y) {
  pen.setLineDash([]);
  for (const [strokeStyle, lineWidth] of [["#fff", 5], [ink, 2]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.beginPath();
    pen.arc(x, y, 9, 0, 2 * Math.PI);
    pen.stroke();
  }
}

// An axis has a `title`, a `range`, and `ticks(count)`, which gives at most about that many [value, label].

function multiples([least, most], spacing) {
  const first = Math.ceil(least / spacing);
  return Array.from({ length: Math.floor(most / spacing) - first + 1 }, (_, k) => (first + k) * spacing);
}

function padded([least, most], share, ifEqual) {
  const margin = share * (most - least) || ifEqual;
  return [least - margin, most + margin];
}

function numberAxis(title, range, leastSpacing = 0) {
  const ticks = (count) => {
    const rough = Math.max(leastSpacing, (range[1] - range[0]) / count);
    const decade = 10 ** Math.floor(Math.log10(rough));
    const spacing = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
    const decimals = Math.min(20, Math.max(0, -Math.floor(Math.log10(spacing) + 1e-9)));
    return multiples(range, spacing).map((value) => [value, value.toFixed(decimals)]);
  };
  return { title, range, ticks };
}

/** For values that are logarithms. */
function decadeAxis(title, [least, most]) {
  const { range, ticks } = numberAxis(title, [Math.floor(least - 0.1), Math.ceil(most + 0.1)], 1);
  return { title, range, ticks: (count) => ticks(count).map(([power]) => [power, `1e${power}`]) };
}

/** From an axis's values to the pixels between `from` and `to`; `invert` goes back. */
function pixelScale({ range: [least, most] }, from, to) {
  const scale = (value) => from + ((value - least) / (most - least)) * (to - from);
  return Object.assign(scale, { invert: (pixel) => least + ((pixel - from) / (to - from)) * (most - least) });
}

function drawXAxis(pen, axis, x, [left, right], bottom, width) {
  for (const [value, label] of axis.ticks((right - left) / 64)) {
    const half = pen.measureText(label).width / 2;
    strokeLine(pen, [[x(value), bottom], [x(value), bottom + 4]], faint);
    write(pen, label, Math.max(half, Math.min(x(value), width - half)), bottom + 13);
  }
  strokeLine(pen, [[left, bottom], [right, bottom]], faint);
  write(pen, axis.title, (left + right) / 2, bottom + 29);
}

function clipTo({ pen, left, right, top, bottom }) {
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
}

/** Draws the axes and their grid. What is drawn afterwards stays inside them. */
function openPlot(canvas, xAxis, yAxis) {
  const { pen, width, height } = openCanvas(canvas);
  const [top, bottom, right] = [8, height - (xAxis.title ? 38 : 22), width - 8];
  const yTicks = yAxis.ticks((bottom - top) / 22);
  const left = 26 + Math.max(38, ...yTicks.map(([, label]) => pen.measureText(label).width));
  const plot = { pen, x: pixelScale(xAxis, left, right), y: pixelScale(yAxis, bottom, top), left, right, top, bottom };
  for (const [value, label] of yTicks) {
    strokeLine(pen, [[left, plot.y(value)], [right, plot.y(value)]], "#eceef1");
    write(pen, label, left - 6, plot.y(value), "right");
  }
  drawXAxis(pen, xAxis, plot.x, [left, right], bottom, width);
  pen.save();
  pen.rotate(-Math.PI / 2);
  write(pen, yAxis.title, -(top + bottom) / 2, 8);
  pen.restore();
  clipTo(plot);
  return plot;
}

/** An axis over `values` that takes in each of the `limits` that is no further off than they are wide. */
function limitedAxis(title, values, limits, ifEqual) {
  const [least, most] = extent(values, -Infinity, extent(limits));
  const near = limits.filter((limit) => limit >= 2 * least - most && limit <= 2 * most - least);
  return numberAxis(title, padded(extent([least, most, ...near]), 0.07, ifEqual));
}

/** Draws the limits that are in sight, and returns the legend's key for them. */
function drawLimits({ pen, y, left, right, top, bottom }, limits, name = "limit") {
  const seen = limits.map(y).filter((level) => level >= top && level <= bottom);
  for (const level of seen) strokeLine(pen, [[left, level], [right, level]], alarm, 1.2, [6, 4]);
  return seen.length > 0 ? [legendKey("╌", alarm, name)] : [];
}

/** Of `targets`, each {x, y, choice}, the choice of the last that is nearest to a point and within a finger's reach. */
function nearestTarget(targets, x, y) {
  let best;
  let reach = 30;
  for (const target of targets) {
    const gap = Math.hypot(target.x - x, target.y - y);
    if (gap <= reach) [best, reach] = [target.choice, gap];
  }
  return best;
}
