// All nodes at all frames, twice: what was read, and what the estimate makes of it.

const otherReading = "#aab1ba";
const suspectReading = "#ff3d00";
const channelsAt = once(() => groupedBy(channels, ({ location }) => location));

function readingColour(frame, node, colouring) {
  const { value, status } = layers.readings;
  const read = (channelsAt().get(nodes[node]) ?? []).filter(({ index }) => Number.isFinite(value.atFrame(frame, index)));
  const voltage = read.find(({ quantity }) => quantity === "vm");
  if (!voltage) return read.length > 0 ? otherReading : "#fff";
  if (status.atFrame(frame, voltage.index) !== Status.used) return suspectReading;
  return colouring.scale?.(value.atFrame(frame, voltage.index)) ?? ink;
}

/** A pixel for each time across the chosen span, and for each node or evenly spaced ones. */
function paintCells(width, height, colourOf) {
  const [columns, rows] = [width, Math.min(nodes.length, height)].map(Math.ceil);
  const picture = element("canvas", { width: columns, height: rows });
  const pen = picture.getContext("2d");
  const x = pixelScale({ range: choice.span }, 0, columns);
  for (let column = 0, last; column < columns; ++column) {
    const frame = nearestFrame(x.invert(column + 0.5));
    for (let row = 0; frame !== last && row < rows; ++row) {
      pen.fillStyle = colourOf(frame, Math.floor((row * nodes.length) / rows));
      pen.fillRect(column, row, columns - column, 1);
    }
    last = frame;
  }
  return picture;
}

/** The pictures change with the colouring, the span and the size, but not with the chosen time and node. */
let painted = {};

function heatPictures(width, height, colouring) {
  const key = [width, height, choice.colouring, ...choice.span].join();
  if (painted.key !== key) {
    const read = (frame, node) => readingColour(frame, node, colouring);
    const estimated = (frame, node) => (isTrusted(frames[frame]) ? colouring.colour(frame, node) : untrustedShade);
    painted = { key, pictures: [read, estimated].map((colourOf) => paintCells(width, height, colourOf)) };
  }
  return painted.pictures;
}

/** Returns a function from a point to the choice that it stands for. */
function drawHeatMap() {
  const colouring = (colourings.get(choice.colouring) ?? colourings.get("voltage"))();
  const keys = [legendKey("□", ink, "not read"), legendKey("■", otherReading, "read, but not its voltage"), legendKey("■", suspectReading, "suspect")];
  const noResiduals = "Add residuals to the outputs to see what was read.";
  byId("overview-title").textContent = "Nodes over time";
  byId("overview-legend").replaceChildren(...colouring.legend(), ...(channels.length > 0 ? keys : [noResiduals]), ...untrustedKeys());

  const { pen, width, height } = openCanvas(byId("overview"));
  const [left, top, gap] = [64, 22, 12];
  const [wide, high] = [Math.max(1, (width - left - gap - 2) / 2), Math.max(1, height - top - 22)];
  const rowY = (node) => top + ((node + 0.5) * high) / nodes.length;
  for (let node = 0; node < nodes.length; node += Math.ceil((16 * nodes.length) / high)) {
    write(pen, fitted(pen, nodes[node], left - 6), left - 5, rowY(node), "right");
  }
  const axis = timeAxis(choice.span);
  const scaleFrom = (x0) => pixelScale(axis, x0, x0 + wide);
  pen.imageSmoothingEnabled = false;
  heatPictures(wide, high, colouring).forEach((picture, k) => {
    const x0 = left + k * (wide + gap);
    const now = scaleFrom(x0)(timeValue(choice.time));
    pen.drawImage(picture, x0, top, wide, high);
    write(pen, ["Read", "Estimated"][k], x0 + wide / 2, 10, "center", ink);
    drawXAxis(pen, axis, scaleFrom(x0), [x0, x0 + wide], top + high, x0 + wide + 2);
    strokeLine(pen, [[now, top], [now, top + high]], ink, 1, [3, 3]);
    strokeLine(pen, [[x0, rowY(choice.node)], [x0 + wide, rowY(choice.node)]], ink, 1, [3, 3]);
  });
  return (x, y) => {
    const [across, down] = [(x - left) % (wide + gap), (y - top) / high];
    if (across < 0 || across >= wide || down < 0 || down >= 1) return undefined;
    return { ...showNode(Math.floor(down * nodes.length)), time: times[frames[nearestFrame(scaleFrom(0).invert(across))]] };
  };
}
