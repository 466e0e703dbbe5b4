// The events, and a row for each tap, capacitor, switch and source.

const deviceOrder = ["line", "transformer", "capacitor", "vsource"];
const timelineRows = devices
  .map((device, column) => ({ ...device, column, kind: device.name.split(".")[0] }))
  .sort((a, b) => deviceOrder.indexOf(a.kind) - deviceOrder.indexOf(b.kind) || a.name.localeCompare(b.name));

function settingText({ quantity }, value) {
  if (!Number.isFinite(value)) return "–";
  if (quantity === "closed") return value > 0.8 ? "closed" : value < 0.2 ? "open" : "unsure";
  return value.toFixed(quantity === "position" ? 0 : 3);
}

function drawEventRow(row) {
  const { pen, x, top, bottom } = row;
  for (const { kind, from, to } of events) {
    const [first, last] = [from, to].map((time) => nearestStep(timeValue(time)));
    if (kind === "outage") shadeSteps(row, allSteps.slice(first, last + 1), ink);
    else fillShape(pen, "◆", x(timeValue(from)), (top + bottom) / 2, 4.5, orange);
  }
}

function drawDeviceRow(row, { quantity, column }) {
  const setting = (step) => layers.devices.at(step, column);
  if (quantity === "closed") {
    const bar = { ...row, top: row.top + 2, bottom: row.bottom - 2 };
    shadeSteps(bar, allSteps.filter((step) => setting(step) >= 0.2), paleBlue);
    return shadeSteps(bar, allSteps.filter((step) => setting(step) > 0.8), "#5fa8d3");
  }
  const points = inSight(allSteps.map((step) => pointAt(step, { value: setting(step) })));
  // At least two taps wide, so that an estimate's wavering does not look like a move.
  const [least, most] = extent(scaleValues(points));
  const half = Math.max((most - least) / 2, quantity === "position" ? 1 : 0.00625);
  const scale = pixelScale({ range: [(least + most) / 2 - half, (least + most) / 2 + half] }, row.bottom, row.top);
  const y = (value) => Math.max(row.top, Math.min(row.bottom, scale(value)));
  const stairs = points.flatMap((point) => stepEdges(point.step).map((at) => ({ ...point, at })));
  drawCurve({ ...row, y }, stairs, quantity === "emf" ? "#009e73" : blue);
}

function drawTimeline() {
  const canvas = byId("events-plot");
  const rows = [...(events.length > 0 ? [{ name: "events" }] : []), ...timelineRows];
  const rowHeight = rows.length > 12 ? 18 : 24;
  canvas.style.height = `${rows.length * rowHeight + 24}px`;
  const { pen, width, height } = openCanvas(canvas);
  const label = ({ name, kind }) => (kind === "vsource" ? "source p.u." : width < 500 ? name.slice(name.indexOf(".") + 1) : name);
  const left = Math.min(0.28 * width, 10 + Math.max(...rows.map((row) => pen.measureText(label(row)).width)));
  const [right, bottom] = [width - 50, height - 22];
  const axis = timeAxis(choice.span);
  const plot = { pen, x: pixelScale(axis, left, right), left, right, top: 0, bottom };
  const step = nearestStep(timeValue(choice.time));
  const settingOf = (row) => settingText(row, layers.devices.at(step, row.column));
  rows.forEach((row, k) => {
    const [middle, isChosen] = [(k + 0.5) * rowHeight, row.name === choice.device];
    pen.fillStyle = isChosen ? "#e8f2f9" : k % 2 ? "#fff" : "#f7f8fa";
    pen.fillRect(0, k * rowHeight, width, rowHeight);
    write(pen, fitted(pen, label(row), left - 8), 2, middle, "left", isChosen ? ink : undefined);
    if (row.quantity) write(pen, settingOf(row), width - 2, middle, "right");
  });
  drawXAxis(pen, axis, plot.x, [left, right], bottom, width);
  clipTo(plot);
  enrolTimePlot(canvas, plot);
  rows.forEach((row, k) => {
    const strip = { ...plot, top: k * rowHeight + 3, bottom: (k + 1) * rowHeight - 3 };
    if (row.quantity) drawDeviceRow(strip, row);
    else drawEventRow(strip);
  });

  const has = (kind) => events.some((event) => event.kind === kind);
  const chosen = timelineRows.find(({ name }) => name === choice.device);
  const origins = new Set(timelineRows.map(({ origin }) => origin));
  const keys = [
    has("outage") && legendKey("■", ink, "outage"),
    has("switching") && legendKey("◆", orange, "switching"),
    rows.some(({ quantity }) => quantity === "closed") && legendKey("■", "#5fa8d3", "closed"),
    rows.some(({ quantity }) => quantity === "closed") && legendKey("■", paleBlue, "perhaps closed"),
    rows.some(({ quantity }) => quantity === "tap" || quantity === "position") && legendKey("━", blue, "tap"),
    ...untrustedKeys(),
    origins.size > 0 && `Settings are ${[...origins].sort().join(" or ")}.`,
  ];
  const words = chosen ? `${chosen.name} is ${settingOf(chosen)}` : "Settings";
  labelPlot("events", "Timeline", pointAt(step), words, keys.filter(Boolean));
}
