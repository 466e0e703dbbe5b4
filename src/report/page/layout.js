// Where the buses lie on the map.

/** All buses, each after the one that feeds it and before that one's later children. */
function busesDepthFirst() {
  const children = network.bus.map(() => []);
  const stack = [];
  network.parent.forEach((parent, bus) => (parent < 0 ? stack : children[parent]).push(bus));
  const order = [];
  while (stack.length > 0) {
    order.push(stack.pop());
    for (const child of children[order.at(-1)]) stack.push(child);
  }
  return order;
}

/** By bus, the number of branches between it and the source. */
function busDepths(order) {
  const depth = new Array(order.length);
  for (const bus of order) depth[bus] = network.parent[bus] < 0 ? 0 : depth[network.parent[bus]] + 1;
  return depth;
}

/** The feeder's coordinates. A bus without any joins the nearest that feeds it, or else one that it feeds. */
function geographicPlaces(order, isPlaced) {
  const anchor = network.bus.map((_, bus) => (isPlaced(bus) ? bus : undefined));
  const inherit = () => order.forEach((bus) => (anchor[bus] ??= anchor[network.parent[bus]]));
  inherit();
  for (const bus of [...order].reverse()) {
    if (network.parent[bus] >= 0) anchor[network.parent[bus]] ??= anchor[bus];
  }
  inherit();
  return { x: anchor.map((bus) => network.x[bus] ?? NaN), y: anchor.map((bus) => network.y[bus] ?? NaN) };
}

/** Depth runs to the right. A bus is level with its first child, and each leaf has a row of its own. */
function treePlaces(order, depth) {
  const y = new Array(order.length);
  let row = 0;
  order.forEach((bus, k) => (y[bus] = network.parent[bus] === order[k - 1] ? row : --row));
  return { x: depth, y };
}

function makeLayout() {
  const order = busesDepthFirst();
  const depth = busDepths(order);
  const isPlaced = (bus) => network.x[bus] !== null && network.y[bus] !== null;
  const spots = new Set(order.filter(isPlaced).map((bus) => `${network.x[bus]} ${network.y[bus]}`));
  const isGeographic = spots.size >= Math.max(2, order.length / 5);
  const source = order.findLast((bus) => depth[bus] === 1);
  return {
    isGeographic,
    depth,
    source: network.parent[source] ?? 0,
    ...(isGeographic ? geographicPlaces(order, isPlaced) : treePlaces(order, depth)),
  };
}

const layout = network && makeLayout();
