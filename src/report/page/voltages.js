// The voltage profile at the chosen step, and the chosen node's series.

const phaseStyles = [
  { name: "phase 1", symbol: "●", colour: blue },
  { name: "phase 2", symbol: "■", colour: orange },
  { name: "phase 3", symbol: "◆", colour: "#009e73" },
  { name: "other", symbol: "▲", colour: "#747d88" },
];
const phaseOf = nodes.map((name) => Number(/\.([123])$/.exec(name)?.[1] ?? 4) - 1);

/** The profile's axis, each node's place along it, and the node of the same phase that feeds it. */
function planProfile() {
  if (!network) {
    const { range, ticks } = numberAxis("", padded([0, nodes.length - 1], 0.03, 1), 1);
    const named = (count) => ticks(count).flatMap(([node]) => (node in nodes ? [[node, shortName(nodes[node])]] : []));
    return { axis: { title: "Node", range, ticks: named }, along: [...nodes.keys()], feeding: [] };
  }
  const hasLengths = network.km.some((km) => km > 0);
  const along = network.node_bus.map((bus) => (hasLengths ? network.km : layout.depth)[bus]);
  const title = `Distance from the source (${hasLengths ? "km" : "branches"})`;
  const nodeAt = new Map(network.node_bus.map((bus, node) => [4 * bus + phaseOf[node], node]));
  const feeding = network.node_bus.map((bus, node) => nodeAt.get(4 * network.parent[bus] + phaseOf[node]));
  return { axis: numberAxis(title, padded(extent(along), 0.02, 1), hasLengths ? 0 : 1), along, feeding };
}
const profile = planProfile();

/** It takes in a limit that is no further off than the range is wide. */
function voltageAxis([least, most]) {
  const near = data.limits.filter((limit) => limit >= 2 * least - most && limit <= 2 * most - least);
  return numberAxis("|V| (p.u.)", padded(extent([least, most, ...near]), 0.06, 0.001));
}

/** Draws the limits that are in sight, and returns the legend's key for them. */
function drawLimits({ pen, y, left, right, top, bottom }) {
  const seen = data.limits.map(y).filter((level) => level >= top && level <= bottom);
  for (const level of seen) strokeLine(pen, [[left, level], [right, level]], alarm, 1.2, [6, 4]);
  return seen.length > 0 ? [legendKey("╌", alarm, "limit")] : [];
}

function drawProfile({ step, node: chosen }) {
  const plot = openPlot(byId("profile"), profile.axis, voltageAxis(liveRange));
  const { pen, x, y } = plot;
  const isLive = (node) => vm[cell(step, node)] >= leastLiveVoltage;
  const point = (node) => [x(profile.along[node]), y(vm[cell(step, node)])];
  const live = [...nodes.keys()].filter(isLive);
  const radius = Math.max(1, Math.min(3, 35 / Math.sqrt(live.length)));
  pen.globalAlpha = 0.55;
  for (const node of live) {
    const from = profile.feeding[node];
    if (isLive(from)) strokeLine(pen, [point(from), point(node)], phaseStyles[phaseOf[node]].colour, radius / 2.5);
  }
  pen.globalAlpha = 1;
  const targets = live.map((node) => {
    const [[px, py], { symbol, colour }] = [point(node), phaseStyles[phaseOf[node]]];
    fillShape(pen, symbol, px, py, radius, colour);
    return { x: px, y: py, node };
  });
  const styles = phaseStyles.filter((_, phase) => live.some((node) => phaseOf[node] === phase));
  const keys = styles.map(({ symbol, colour, name }) => legendKey(symbol, colour, name));
  byId("profile-legend").replaceChildren(...keys, ...drawLimits(plot));
  drawRing(pen, ...point(chosen));
  return (px, py) => nearestTarget(targets, px, py);
}

function drawBand({ pen, x, y }, lower, upper) {
  const edge = (values) => values.map((value, step) => [x(timeValues[step]), y(value)]);
  const outline = [...edge(lower), ...edge(upper).reverse()];
  if (times.length === 1) return strokeLine(pen, outline, "#c2dff0", 10);
  pen.beginPath();
  for (const corner of outline) pen.lineTo(...corner);
  pen.fillStyle = "#c2dff0";
  pen.fill();
}

function drawSeries({ step: now, node }) {
  const ofNode = (table) => times.map((_, step) => table[cell(step, node)]);
  const [estimates, readings, sorts] = [vm, vmRead, marks].map(ofNode);
  const halfWidths = ofNode(logSigma).map((log) => 1.96 * 10 ** log || 0);
  const [lower, upper] = [-1, 1].map((sign) => estimates.map((value, step) => value + sign * halfWidths[step]));
  const plot = openPlot(byId("series"), timeAxis(), voltageAxis(extent([...lower, ...upper, ...readings])));
  const { pen, x, y } = plot;
  const point = (values, step) => [x(timeValues[step]), y(values[step])];
  const keys = [legendKey("━", blue, "estimate")];
  if (halfWidths.some(Boolean)) {
    drawBand(plot, lower, upper);
    keys.push(legendKey("■", "#a9d2ea", "95% band"));
  }
  strokeLine(pen, [[x(timeValues[now]), plot.top], [x(timeValues[now]), plot.bottom]], "#747d88", 1, [3, 3]);
  strokeLine(pen, times.map((_, step) => point(estimates, step)), blue, 1.8);
  fillShape(pen, "●", ...point(estimates, now), 4, blue);
  sorts.forEach((mark, step) => {
    if (mark === Mark.voltage) fillShape(pen, "●", ...point(readings, step), times.length > 150 ? 1.3 : 2.2, ink);
    if (mark === Mark.distrustedVoltage) fillShape(pen, "◆", ...point(readings, step), 4, alarm);
  });
  if (sorts.includes(Mark.voltage)) keys.push(legendKey("●", ink, "reading"));
  if (sorts.includes(Mark.distrustedVoltage)) keys.push(legendKey("◆", alarm, "suspect reading"));
  keys.push(...drawLimits(plot));
  if (marks.length > 0 && !readings.some(Number.isFinite)) keys.push("No meter reads |V| here.");

  byId("series-title").textContent = `Node ${nodes[node]}`;
  byId("series-value").textContent = describeVoltage(now, node);
  byId("series-legend").replaceChildren(...keys);
  return (px) => ({ step: nearestStep(x.invert(px)) });
}
