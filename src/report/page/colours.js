// Colours and their legends. Categories take Okabe and Ito's palette and scales run from dark to light, so all
// can be told apart without red and green. Whatever is out of line has a shape of its own too.

const ink = "#1c2430";
const faint = "#c9ced4";
const blue = "#0072b2";
const orange = "#e69f00";
const alarm = "#b8400a";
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
    const percent = (100 * k) / (labels.length - 1);
    const shift = percent % 100 === 0 ? percent : 50;
    return element("span", { style: { left: `${percent}%`, transform: `translateX(-${shift}%)` } }, label);
  };
  const bar = element("div", { style: { background } });
  return element("div", { className: "ramp" }, bar, element("div", {}, ...labels.map(place)));
}

// A colouring has `colour(step, node)`, a `legend()`, and `weight(step, node)`: where nodes share a place on the
// map, the heaviest shows. One of voltages has the `scale` that colours a reading.

function voltageColouring(stops, least, most, labels) {
  const scale = ramp(stops, least, most);
  return {
    scale,
    colour: (step, node) => (vm[cell(step, node)] >= leastLiveVoltage ? scale(vm[cell(step, node)]) : faint),
    weight: offCentre,
    legend: () => [rampLegend(stops, labels)],
  };
}

/** How far a voltage is from the middle of the limits. */
function offCentre(step, node) {
  const value = vm[cell(step, node)];
  return value >= leastLiveVoltage ? Math.abs(value - (lowLimit + highLimit) / 2) : -1;
}

function uncertaintyColouring() {
  // Three decades at most, or a node that is known exactly would take up the scale.
  const [lowest, most] = extent(logSigma);
  const least = Math.max(lowest, most - 3);
  const stops = [...viridis].reverse();
  const scale = ramp(stops, least, most);
  const [left, middle, right] = [least, (least + most) / 2, most].map((log) => rounded(10 ** log, 2));
  return {
    colour: (step, node) => scale(logSigma[cell(step, node)]),
    weight: (step, node) => logSigma[cell(step, node)] || -99,
    legend: () => [rampLegend(stops, [left, `σ of |V|: ${middle} p.u.`, right])],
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

/** Those that this result allows, by name. */
function makeColourings() {
  const [least, most] = liveRange;
  const margin = (highLimit - lowLimit) / 2;
  const limitLabels = ["", `limit ${lowLimit}`, `${rounded(lowLimit + margin, 4)} p.u.`, `limit ${highLimit}`, ""];
  const rangeLabels = [least.toFixed(4), `|V|: ${perUnit((least + most) / 2)}`, most.toFixed(4)];
  const colourings = new Map([
    ["voltage", voltageColouring(viridis, least, most, rangeLabels)],
    ["limits", voltageColouring(redToBlue, lowLimit - margin, highLimit + margin, limitLabels)],
  ]);
  if (data.log_sigma) colourings.set("uncertainty", uncertaintyColouring());
  if (network) colourings.set("area", areaColouring());
  return colourings;
}
