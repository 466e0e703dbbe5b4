// The feeder at one frame.

/** From a bus to its pixel. Beyond a `zoom` of 1, the bus `centre` is in the middle. */
function mapProjection(width, height, zoom, centre) {
  const [xRange, yRange] = [extent(layout.x), extent(layout.y)];
  const fit = (pixels, [least, most]) => (zoom * (pixels - 28)) / (most - least || 1e-9);
  let [xScale, yScale] = [fit(width, xRange), fit(height, yRange)];
  if (layout.isGeographic) xScale = yScale = Math.min(xScale, yScale);
  const middle = (places, [least, most]) => (zoom > 1 ? places[centre] : (least + most) / 2);
  const [x0, y0] = [middle(layout.x, xRange), middle(layout.y, yRange)];
  return (bus) => [width / 2 + xScale * (layout.x[bus] - x0), height / 2 - yScale * (layout.y[bus] - y0)];
}

const nodesOfBus = once(() => groupedBy(nodes.keys(), (node) => network.node_bus[node]));
const pairKey = (a, b) => Math.min(a, b) * network.bus.length + Math.max(a, b);
const elementsOfPair = once(() => groupedBy(elements, ({ from, to }) => pairKey(busNumbers.get(from), busNumbers.get(to))));
const customersOfBus = once(() => groupedBy(customers, ({ name }) => busOf(name)));
const elementsOfBus = once(() => groupedBy(elements, ({ name }) => busOf(name)));

// A paint has `edge(near, far)`, which gives a {colour, width}; `dots`, each {bus, symbol, colour, size, weight},
// of which the heaviest shows where they share a place; and its legend's `keys`.

const loadingClasses = [
  { below: 10, colour: "#a5cde6", width: 1, name: "under 10%" },
  { below: 30, colour: "#5fa8d3", width: 1.4, name: "10–30%" },
  { below: 60, colour: "#1f74b4", width: 1.9, name: "30–60%" },
  { below: 100, colour: "#14306b", width: 2.4, name: "60–100%" },
  { colour: orange, width: 3, name: hasBands ? "possibly over" : "over" },
  { colour: alarm, width: 3.4, name: "surely over" },
];
const unratedStyle = { colour: "#b9b4ab", width: 1, name: "no rating" };

/** The place of an element among the `loadingClasses`; −1 without a rating. */
function loadingClass(frame, { index, rating, certainty }) {
  const [flow, sigma] = [layers.elements.value, layers.elements.sigma].map((layer) => (100 * layer.atFrame(frame, index)) / rating);
  if (!Number.isFinite(flow)) return -1;
  return certainty === "sure" && flow - sureSigmas * sigma > 100 ? 5 : flow > 100 ? 4 : loadingClasses.findIndex(({ below }) => flow <= below);
}

function loadingPaint(frame) {
  const classes = elements.map((branch) => loadingClass(frame, branch));
  const styleOf = (place) => loadingClasses[place] ?? unratedStyle;
  const dots = elements
    .filter((branch) => isTransformer(branch) || classes[branch.index] > 3)
    .map((branch) => {
      const weight = classes[branch.index];
      const symbol = isTransformer(branch) ? "●" : "◆";
      return { bus: busOf(branch.name), symbol, colour: styleOf(weight).colour, size: weight > 3 ? 1.7 : 1, weight };
    });
  const styles = [...loadingClasses.slice(0, hasBands ? 6 : 5), ...(classes.includes(-1) ? [unratedStyle] : [])];
  return {
    edge: (near, far) => styleOf(Math.max(-1, ...(elementsOfPair().get(pairKey(near, far)) ?? []).map(({ index }) => classes[index]))),
    dots,
    keys: [...styles.map(({ colour, name }) => legendKey("▬", colour, name)), ...(elements.some(isTransformer) ? [legendKey("●", grey, "transformer")] : [])],
  };
}

/** The customers whose estimate is beyond their limits. */
function violationDots(frame) {
  return customers.flatMap(({ index, name, limits: [low, high] }) => {
    const vm = layers.customers.value.atFrame(frame, index);
    if (!isLive(vm) || (vm >= low && vm <= high)) return [];
    const isSure = !hasBands || Math.max(low - vm, vm - high) > sureSigmas * layers.customers.sigma.atFrame(frame, index);
    return [{ bus: busOf(name), symbol: vm > high ? "▲" : "▼", colour: isSure ? alarm : orange, size: 1.3, weight: 9 + isSure }];
  });
}

function nodePaint(frame, colouring) {
  const dots = new Map();
  for (const [bus, own] of nodesOfBus()) {
    const node = largest(own, (each) => colouring.weight(frame, each));
    dots.set(bus, { bus, symbol: "●", colour: colouring.colour(frame, node), size: 0.8, weight: colouring.weight(frame, node) });
  }
  const violations = colouring.scale && isTrusted(frames[frame]) ? violationDots(frame) : [];
  const kinds = groupedBy(violations, ({ symbol, colour }) => symbol + colour);
  const keys = [...kinds.values()].map(([{ symbol, colour }]) =>
    legendKey(symbol, colour, `${colour === alarm ? "" : "possibly "}too ${symbol === "▲" ? "high" : "low"}`),
  );
  return {
    edge: (_, far) => ({ colour: dots.get(far)?.colour ?? faint, width: 1.3 }),
    dots: [...dots.values(), ...violations],
    keys: [...colouring.legend(), ...keys],
  };
}

function drawBranches(pen, place, paint, isDead, scale) {
  const drawn = network.edge_from.map((from, edge) => {
    const to = network.edge_to[edge];
    const [near, far] = network.parent[from] === to ? [to, from] : [from, to];
    const [a, b] = [place(near), place(far)];
    const points = layout.isGeographic || network.parent[far] !== near ? [a, b] : [a, [a[0], b[1]], b];
    return isDead(near) || isDead(far) ? { points, colour: ink, width: 1, dashes: [2, 3] } : { points, ...paint.edge(near, far) };
  });
  for (const { points, colour, width, dashes } of drawn.sort((a, b) => a.width - b.width)) strokeLine(pen, points, colour, scale * width, dashes);
}

function drawCross(pen, [x, y], size) {
  for (const sign of [1, -1]) strokeLine(pen, [[x - size, y - sign * size], [x + size, y + sign * size]], ink, 1.3);
}

/** Those of the timeline's switches. */
function drawOpenSwitches(pen, place, frame) {
  const open = timelineRows.filter(({ name, kind, column }) => kind === "line" && elementNamed.has(name) && layers.devices.atFrame(frame, column) < 0.5);
  for (const { name } of open) {
    const [a, b] = [elementNamed.get(name).from, elementNamed.get(name).to].map((bus) => place(busNumbers.get(bus)));
    for (const [size, colour] of [[5, ink], [3.5, "#fff"]]) fillShape(pen, "■", (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, size, colour);
  }
}

/** Returns a function from a point to the choice that it stands for. */
function drawMap(frame) {
  const dead = new Set([...nodesOfBus()].filter(([, own]) => own.every((node) => nodeVm(frame, node) === 0)).map(([bus]) => bus));
  const paint = choice.colouring === "loading" ? loadingPaint(frame) : nodePaint(frame, colourings.get(choice.colouring)());
  // The legend comes first, as the canvas takes the room that it leaves.
  const legend = byId("overview-legend");
  legend.replaceChildren(...paint.keys, legendKey("■", ink, "source"), ...(dead.size > 0 ? [legendKey("×", ink, "no supply")] : []));
  legend.append(...(timelineRows.some(({ kind }) => kind === "line") ? [legendKey("□", ink, "open switch")] : []));
  byId("overview-title").textContent = layout.isGeographic ? "Feeder map" : "Feeder tree";

  const { pen, width, height } = openCanvas(byId("overview"));
  const place = mapProjection(width, height, choice.zoom, choice.bus ?? layout.source);
  const radius = Math.max(1.5, Math.min(4.5, (choice.zoom * Math.min(width, height)) / 8 / Math.sqrt(network.bus.length)));
  pen.globalAlpha = isTrusted(frames[frame]) ? 1 : 0.3;
  drawBranches(pen, place, paint, (bus) => dead.has(bus), Math.max(1, radius / 3));
  const dots = paint.dots.filter(({ bus }) => bus !== undefined && !dead.has(bus)).sort((a, b) => a.weight - b.weight);
  for (const { bus, symbol, colour, size } of dots) fillShape(pen, symbol, ...place(bus), size * radius, colour);
  for (const bus of dead) drawCross(pen, place(bus), 0.8 * radius);
  pen.globalAlpha = 1;
  drawOpenSwitches(pen, place, frame);
  fillShape(pen, "■", ...place(layout.source), 6, ink);
  if (choice.bus !== undefined) drawRing(pen, ...place(choice.bus));

  const target = (bus) => ({ x: place(bus)[0], y: place(bus)[1], choice: { bus } });
  return (x, y) => nearestTarget([...network.bus.keys(), ...dots.map(({ bus }) => bus)].map(target), x, y);
}

/** What there is at the chosen bus, each with a link to its plot. */
function describePlace(frame) {
  const { bus } = choice;
  if (bus === undefined) return byId("place").replaceChildren(network ? "Click the map to see what is there." : "");
  const at = ({ value, sigma }, column) => ({ value: value.atFrame(frame, column), sigma: sigma.atFrame(frame, column) });
  const time = times[frames[frame]];
  const loads = hasLoads ? (customersOfBus().get(bus) ?? []) : [];
  const entries = [
    ...(elementsOfBus().get(bus) ?? []).map((each) => [each.name, showElement(each, time), flowText(each, at(layers.elements, each.index))]),
    ...loads.map((each) => [each.name, showCustomer(each, time), voltageText({ value: at(layers.customers, each.index).value })]),
    ...(loads.length > 0 ? [] : (nodesOfBus().get(bus) ?? [])).map((node) => [nodes[node], showNode(node), voltageText({ value: nodeVm(frame, node) })]),
  ];
  byId("place").replaceChildren("◯ ", ...entries.slice(0, 4).flatMap(([name, to, words], k) => [k > 0 ? " · " : "", link(name, to), ` ${words}`]));
}
