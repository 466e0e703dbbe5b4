// Colours and their legends. Categories take Okabe and Ito's palette and scales run from dark to light, so all
// can be told apart without red and green. Whatever is out of line has a shape of its own too.

const ink = "#1c2430";
const faint = "#c9ced4";
const blue = "#0072b2";
const orange = "#e69f00";
const alarm = "#b8400a";
const grey = "#8a939e";
const paleBlue = "#c2dff0";
const palette = [blue, orange, "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933"];

const viridis = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [240, 220, 30]];
const redToBlue = [[103, 20, 5], [222, 105, 30], [196, 196, 196], [60, 140, 205], [8, 40, 100]];

/** A function from a value to its colour, which has the stops spread evenly from `least` to `most`. */
function ramp(stops, least, most) {
  const shades = Array.from({ length: 256 }, (_, shade) => {
    const position = (shade / 256) * (stops.length - 1);
    const [from, to] = stops.slice(Math.floor(position));
    return `rgb(${from.map((part, k) => Math.round(part + (position % 1) * (to[k] - part)))})`;
  });
  const shadeOf = (value) => Math.round((255 * (value - least)) / (most - least || 1));
  return (value) => shades[Math.max(0, Math.min(255, shadeOf(value)))] ?? faint;
}

function legendKey(symbol, colour, text) {
  return element("span", {}, element("span", { className: "key", style: { color: colour } }, symbol), text);
}

/** The bar of a ramp. `labels` are spread evenly along it. */
function rampLegend(stops, labels) {
  const background = `linear-gradient(to right, ${stops.map((stop) => `rgb(${stop})`)})`;
  const place = (label, k) => {
    const along = (100 * k) / (labels.length - 1);
    const shift = along % 100 === 0 ? along : 50;
    return element("span", { style: { left: `${along}%`, transform: `translateX(-${shift}%)` } }, label);
  };
  const bar = element("div", { style: { background } });
  return element("div", { className: "ramp" }, bar, element("div", {}, ...labels.map(place)));
}

// A colouring of nodes has `colour(frame, node)`, a `legend()`, and `weight(frame, node)`: where nodes share a
// place on the map, the heaviest shows. One of voltages has the `scale` that colours a reading.

function voltageColouring(stops, least, most, labels) {
  const scale = ramp(stops, least, most);
  return {
    scale,
    colour: (frame, node) => (isLive(nodeVm(frame, node)) ? scale(nodeVm(frame, node)) : faint),
    weight: offCentre,
    legend: () => [rampLegend(stops, labels)],
  };
}

/** How far a voltage is from the middle of the limits. */
function offCentre(frame, node) {
  const value = nodeVm(frame, node);
  return isLive(value) ? Math.abs(value - (lowLimit + highLimit) / 2) : -1;
}

function uncertaintyColouring() {
  const band = (frame, node) => Math.log10(1.96 * layers.nodes.sigma.atFrame(frame, node));
  // Three decades at most, or a node that is known exactly would take up the scale.
  const [lowest, most] = trustedExtent(band);
  const least = Math.max(lowest, most - 3);
  const stops = [...viridis].reverse();
  const scale = ramp(stops, least, most);
  const [left, middle, right] = [least, (least + most) / 2, most].map((log) => `± ${rounded(10 ** log, 2)}`);
  return {
    colour: (frame, node) => scale(band(frame, node)),
    weight: (frame, node) => band(frame, node) || -99,
    legend: () => [rampLegend(stops, [left, `${middle} p.u.`, right])],
  };
}

const areaColour = (area) => palette[area % palette.length];

function areaColouring() {
  const keys = () => summary.areas.map(({ area }, k) => legendKey("●", areaColour(k), `area ${area}`));
  return {
    colour: (_, node) => areaColour(network.node_area[node]),
    weight: offCentre,
    legend: () => (summary.areas.length <= palette.length ? keys() : [`Colours repeat after ${palette.length} areas.`]),
  };
}

/** By name, a function that makes each colouring that this result allows. The map has "loading" too. */
function listColourings() {
  // A few nodes far out would leave the rest one colour.
  const [least, most] = trustedExtent(nodeVm, leastLiveVoltage, 0.05);
  const margin = (highLimit - lowLimit) / 2;
  const limitLabels = ["", `limit ${lowLimit}`, `${rounded(lowLimit + margin, 4)} p.u.`, `limit ${highLimit}`, ""];
  const rangeLabels = [`≤ ${least.toFixed(3)}`, `${((least + most) / 2).toFixed(3)} p.u.`, `≥ ${most.toFixed(3)}`];
  return new Map([
    ["voltage", once(() => voltageColouring(viridis, least, most, rangeLabels))],
    ["limits", once(() => voltageColouring(redToBlue, lowLimit - margin, highLimit + margin, limitLabels))],
    ...(layers.nodes.sigma.isEmpty ? [] : [["uncertainty", once(uncertaintyColouring)]]),
    ...(network && summary.areas.length > 1 ? [["area", once(areaColouring)]] : []),
  ]);
}
const colourings = listColourings();
