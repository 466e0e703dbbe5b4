// Drawing on a canvas, in CSS pixels.

/** Clears a canvas, and gives it the screen's resolution. */
function openCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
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

/** Marks the chosen node. */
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

function timeAxis() {
  const range = padded([timeValues[0], timeValues.at(-1)], 0.01, 1);
  if (!isDate(times[0])) return numberAxis("Time", range, timeValues.every(Number.isInteger) ? 1 : 0);
  const [second, minute, hour, day] = [1e3, 60e3, 3600e3, 86400e3];
  const spacings = [
    ...[1, 10, 100, 200, 500],
    ...[second, minute].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
    ...[1, 2, 3, 6, 12].map((count) => count * hour),
  ];
  const ticks = (count) => {
    const isBrief = range[1] - range[0] < minute * count; // so its labels are long
    const rough = ((isBrief ? 1.3 : 1) * (range[1] - range[0])) / count;
    const spacing = spacings.find((each) => each >= rough) ?? day * Math.ceil(rough / day);
    const clock = spacing < second ? [14, 23] : [11, spacing < minute ? 19 : 16];
    const label = (value) => new Date(value).toISOString().slice(...(value % day === 0 ? [5, 10] : clock));
    return multiples(range, spacing).map((value) => [value, label(value)]);
  };
  return { title: "Time (UTC)", range, ticks };
}

/** From an axis's values to the pixels between `from` and `to`; `invert` goes back. */
function pixelScale({ range: [least, most] }, from, to) {
  const scale = (value) => from + ((value - least) / (most - least)) * (to - from);
  return Object.assign(scale, { invert: (pixel) => least + ((pixel - from) / (to - from)) * (most - least) });
}

/** Draws the axes and their grid. What is drawn afterwards stays inside them. */
function openPlot(canvas, xAxis, yAxis) {
  const { pen, width, height } = openCanvas(canvas);
  const [top, bottom, right] = [8, height - 38, width - 14];
  const yTicks = yAxis.ticks((bottom - top) / 26);
  const left = 28 + Math.max(0, ...yTicks.map(([, label]) => pen.measureText(label).width));
  const x = pixelScale(xAxis, left, right);
  const y = pixelScale(yAxis, bottom, top);
  for (const [value, label] of yTicks) {
    strokeLine(pen, [[left, y(value)], [right, y(value)]], "#eceef1");
    write(pen, label, left - 6, y(value), "right");
  }
  for (const [value, label] of xAxis.ticks((right - left) / 60)) {
    strokeLine(pen, [[x(value), bottom], [x(value), bottom + 4]], faint);
    write(pen, label, Math.min(x(value), width - pen.measureText(label).width / 2), bottom + 13);
  }
  strokeLine(pen, [[left, bottom], [right, bottom]], faint);
  write(pen, xAxis.title, (left + right) / 2, height - 8);
  pen.save();
  pen.rotate(-Math.PI / 2);
  write(pen, yAxis.title, -(top + bottom) / 2, 8);
  pen.restore();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  return { pen, x, y, left, right, top, bottom };
}

/** Of `targets`, each {x, y, node}, the node that is nearest to a point and within a finger's reach. */
function nearestTarget(targets, x, y) {
  let best;
  let reach = 30;
  for (const target of targets) {
    const gap = Math.hypot(target.x - x, target.y - y);
    if (gap <= reach) [best, reach] = [{ node: target.node }, gap];
  }
  return best;
}
