// The feeder at one step. Like every panel, it returns a function from a point to the choice that it stands for.

/** From a bus to its pixel. Beyond a `zoom` of 1, the bus `centre` is in the middle. */
function mapProjection(width, height, zoom, centre) {
  const [xRange, yRange] = [extent(layout.x), extent(layout.y)];
  const fit = (pixels, [least, most]) => (zoom * (pixels - 36)) / (most - least || 1e-9);
  let [xScale, yScale] = [fit(width, xRange), fit(height, yRange)];
  if (layout.isGeographic) xScale = yScale = Math.min(xScale, yScale);
  const middle = (places, [least, most]) => (zoom > 1 ? places[centre] : (least + most) / 2);
  const [x0, y0] = [middle(layout.x, xRange), middle(layout.y, yRange)];
  return (bus) => [width / 2 + xScale * (layout.x[bus] - x0), height / 2 - yScale * (layout.y[bus] - y0)];
}

/** By bus, the node that stands for it. */
function heaviestNodes(step, colouring) {
  const shown = new Array(network.bus.length);
  network.node_bus.forEach((bus, node) => {
    if (shown[bus] === undefined || colouring.weight(step, node) > colouring.weight(step, shown[bus])) shown[bus] = node;
  });
  return shown;
}

function drawBranches(pen, place, colourOf, width) {
  network.edge_from.forEach((from, edge) => {
    const to = network.edge_to[edge];
    const [near, far] = network.parent[from] === to ? [to, from] : [from, to];
    const [a, b] = [place(near), place(far)];
    if (network.parent[far] !== near) strokeLine(pen, [a, b], "#9aa2ac", 1, [3, 3]);
    else strokeLine(pen, layout.isGeographic ? [a, b] : [a, [a[0], b[1]], b], colourOf(far), width);
  });
}

function drawMap({ step, node: chosen, colouring, zoom }) {
  const { pen, width, height } = openCanvas(byId("overview"));
  const place = mapProjection(width, height, zoom, network.node_bus[chosen]);
  const shown = heaviestNodes(step, colouring);
  const radius = Math.max(1.3, Math.min(4.5, (zoom * Math.min(width, height)) / 10 / Math.sqrt(shown.length)));
  const colourOf = (bus) => (shown[bus] === undefined ? faint : colouring.colour(step, shown[bus]));
  drawBranches(pen, place, colourOf, Math.max(1.2, radius / 2));

  const target = (node) => {
    const [x, y] = place(network.node_bus[node]);
    return { x, y, node };
  };
  const targets = shown.filter(Number.isInteger).map(target);
  targets.sort((a, b) => colouring.weight(step, a.node) - colouring.weight(step, b.node));
  for (const { x, y, node } of targets) fillShape(pen, "●", x, y, radius, colouring.colour(step, node));
  const violations = [...nodes.keys()].filter((node) => offCentre(step, node) > (highLimit - lowLimit) / 2);
  for (const node of violations.sort((a, b) => offCentre(step, a) - offCentre(step, b))) {
    const [{ x, y }, symbol] = [target(node), vm[cell(step, node)] > highLimit ? "▲" : "▼"];
    fillShape(pen, symbol, x, y, 1.3 * radius + 1, ink);
    fillShape(pen, symbol, x, y, radius + 0.8, colourOf(network.node_bus[node]));
  }
  fillShape(pen, "■", ...place(layout.source), 6, ink);
  drawRing(pen, ...place(network.node_bus[chosen]));

  byId("overview-title").textContent = layout.isGeographic ? "Feeder map" : "Feeder tree";
  byId("overview-legend").replaceChildren(
    ...colouring.legend(),
    legendKey("■", ink, "source"),
    ...(data.low.count > 0 ? [legendKey("▽", ink, `below ${lowLimit} p.u.`)] : []),
    ...(data.high.count > 0 ? [legendKey("△", ink, `above ${highLimit} p.u.`)] : []),
    legendKey("◯", ink, "chosen node"),
    element("span", {}, "A bus shows its worst phase."),
  );
  return (x, y) => nearestTarget(targets, x, y);
}
