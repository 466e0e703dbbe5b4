// The result, unpacked from what page_data.cpp and listing.cpp put into the page. A step is one that the page
// holds; a frame is one of those at which it holds everything.

const data = JSON.parse(byId("data").textContent);
const { summary, network, nodes, times, frames, rankings } = data;
const [lowLimit, highLimit] = summary.voltage_limits ?? [0.95, 1.05];

const allSteps = [...times.keys()];
const frameAt = new Map(frames.map((step, frame) => [step, frame]));
const isTrusted = (step) => data.trust[step] !== "1";
const hasTrustedSteps = data.untrusted_steps < summary.steps;

const openLayers = (packed, ...names) => Object.fromEntries(names.map((name) => [name, openLayer(packed[name])]));
const layers = {
  nodes: openLayers(data.layers.nodes, "value", "sigma"),
  customers: openLayers(data.layers.customers, "value", "sigma"),
  elements: openLayers(data.layers.elements, "value", "sigma"),
  readings: openLayers(data.layers.readings, "value", "estimate", "sigma", "status"),
  power: openLayer(data.layers.power),
  devices: openLayer(data.devices.layer),
};

/** The rows of a table of columns, each with its `index`. Its `extremes` and `hours` get the names of their parts. */
function rowsOf(table, extremes = [], hours = []) {
  const columns = Object.keys(table);
  return (table[columns[0]] ?? []).map((_, index) => {
    const row = { index };
    for (const column of columns) row[column] = table[column][index];
    for (const column of extremes) {
      const [value, sigma, time, metered] = row[column] ?? [];
      row[column] = time && { value, sigma: sigma ?? NaN, time, metered };
    }
    for (const column of hours) row[column] = { hours: row[column][0], least: row[column][1], most: row[column][2] };
    return row;
  });
}

const customers = rowsOf(data.customers, ["lowest", "highest"], ["low", "high"]);
const elements = rowsOf(data.elements, ["peak"], ["over"]);
const meters = rowsOf(data.meters);
const channels = rowsOf(data.channels);
const devices = data.devices.rows;
/** Without a feeder's list of loads, its nodes stand for the customers. */
const hasLoads = customers.some(({ name }) => name.startsWith("load.")) && customers[0].name !== nodes[0];
const customerNoun = hasLoads ? "customer" : "node";
const hasBands = !layers.nodes.sigma.isEmpty;
const isPowerFlow = summary.method === "powerflow";

/** Below this a node is a neutral or has no supply. */
const leastLiveVoltage = 0.1;
const isLive = (vm) => vm >= leastLiveVoltage;
const nodeVm = layers.nodes.value.atFrame;

/** The range of `figure(frame, node)` from `floor` up, over the trusted frames if there are any, but for the `outer` share of nodes at each end. */
function trustedExtent(figure, floor = -Infinity, outer = 0) {
  const least = new Float64Array(nodes.length).fill(Infinity);
  const most = new Float64Array(nodes.length).fill(-Infinity);
  frames.forEach((step, frame) => {
    if (hasTrustedSteps && !isTrusted(step)) return;
    for (let node = 0; node < nodes.length; ++node) {
      const value = figure(frame, node);
      if (value >= floor && value < least[node]) least[node] = value;
      if (value >= floor && value > most[node]) most[node] = value;
    }
  });
  const [lows, highs] = [least, most].map((ends) => ends.filter(Number.isFinite).sort());
  const skipped = Math.floor(outer * lows.length);
  return lows.length > 0 ? [lows[skipped], highs.at(-1 - skipped)] : [lowLimit, highLimit];
}
const liveRange = trustedExtent(nodeVm, leastLiveVoltage);

const numbered = (names) => new Map(names.map((name, number) => [name, number]));
const nodeNumbers = numbered(nodes);
const busNumbers = numbered(network?.bus ?? []);
const byName = (rows) => new Map(rows.map((row) => [row.name, row]));
const [customerNamed, elementNamed] = [customers, elements].map(byName);
const unobservable = new Set(summary.unobservable);

/** The number of the bus at which a meter's location, a node or an element lies. */
function busOf(location) {
  const place = location.slice(location.indexOf("@") + 1);
  if (nodeNumbers.has(place)) return network?.node_bus[nodeNumbers.get(place)];
  const name = customerNamed.get(place)?.bus ?? elementNamed.get(place)?.to ?? place;
  return busNumbers.get(name) ?? busNumbers.get(name.split(".")[0]);
}
