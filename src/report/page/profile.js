// The voltage profile at one frame.

const phaseStyles = [
  { name: "phase 1", symbol: "●", colour: blue },
  { name: "phase 2", symbol: "■", colour: orange },
  { name: "phase 3", symbol: "◆", colour: "#009e73" },
  { name: "other", symbol: "▲", colour: grey },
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

/** Returns a function from a point to the choice that it stands for. */
function drawProfile(frame) {
  const limits = [lowLimit, highLimit];
  const plot = openPlot(byId("profile"), profile.axis, limitedAxis("p.u.", liveRange, limits, 0.001));
  const { pen, x, y } = plot;
  const point = (node) => [x(profile.along[node]), y(nodeVm(frame, node))];
  const isDrawn = (node) => node !== undefined && isLive(nodeVm(frame, node));
  const live = [...nodes.keys()].filter(isDrawn);
  const radius = Math.max(0.8, Math.min(2.6, 30 / Math.sqrt(live.length)));
  const opacity = isTrusted(frames[frame]) ? 1 : 0.3;
  pen.globalAlpha = 0.55 * opacity;
  for (const node of live) {
    const from = profile.feeding[node];
    if (isDrawn(from)) strokeLine(pen, [point(from), point(node)], phaseStyles[phaseOf[node]].colour, radius / 2.5);
  }
  pen.globalAlpha = opacity;
  for (const node of live) fillShape(pen, phaseStyles[phaseOf[node]].symbol, ...point(node), radius, phaseStyles[phaseOf[node]].colour);
  pen.globalAlpha = 1;
  const styles = phaseStyles.filter((_, phase) => live.some((node) => phaseOf[node] === phase));
  const keys = styles.length > 1 ? styles.map(({ symbol, colour, name }) => legendKey(symbol, colour, name)) : [];
  byId("profile-legend").replaceChildren(...keys, ...drawLimits(plot, limits));
  const chosen = choice.node ?? (network && nodesOfBus().get(choice.bus)?.[0]);
  if (isDrawn(chosen)) drawRing(pen, ...point(chosen));
  return (px, py) => nearestTarget(live.map((node) => ({ x: point(node)[0], y: point(node)[1], choice: showNode(node) })), px, py);
}
