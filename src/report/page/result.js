// The result, unpacked from what report.cpp put into the page. Its tables are step × node.

const data = JSON.parse(byId("data").textContent);
const { summary, network, nodes, times } = data;
const [lowLimit, highLimit] = data.limits;

/** As in findings.hpp. */
const Mark = { nothing: 0, otherQuantity: 1, voltage: 2, distrustedVoltage: 3 };
/** Below this a node is a neutral or de-energised, and is held to no limit. */
const leastLiveVoltage = 0.1;

function unpackBytes(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; ++k) bytes[k] = text.charCodeAt(k);
  return bytes;
}

/** Undoes `pack_table`. NaN stands for no value. */
function unpackTable(table) {
  const values = new Float64Array(times.length * nodes.length).fill(NaN);
  const bytes = unpackBytes(table?.codes ?? "");
  for (let k = 0; 2 * k < bytes.length; ++k) {
    const code = bytes[2 * k] + 256 * bytes[2 * k + 1];
    if (code > 0) values[k] = table.least + (code - 1) * table.unit;
  }
  return values;
}

/** The least and the greatest of the finite `values` from `floor` up, or `otherwise` if there is none. */
function extent(values, floor = -Infinity, otherwise = [0, 1]) {
  let least = Infinity;
  let most = -Infinity;
  for (let k = 0; k < values.length; ++k) {
    if (!Number.isFinite(values[k]) || values[k] < floor) continue;
    least = Math.min(least, values[k]);
    most = Math.max(most, values[k]);
  }
  return least <= most ? [least, most] : otherwise;
}

const vm = unpackTable(data.vm);
const logSigma = unpackTable(data.log_sigma);
const vmRead = unpackTable(data.vm_read);
const marks = unpackBytes(data.marks);
const cell = (step, node) => step * nodes.length + node;

const liveRange = extent(vm, leastLiveVoltage, data.limits);
const timeValues = times.map(timeValue);
const nodeNumbers = new Map(nodes.map((name, node) => [name, node]));
const unobservable = new Set(summary.unobservable);

/** The node of that name, or the first of the bus of that name. */
function findNode(name) {
  const node = nodeNumbers.get(name) ?? nodes.findIndex((each) => each.startsWith(`${name}.`));
  return node >= 0 ? node : undefined;
}

/** The step that is nearest to a `timeValue`. */
function nearestStep(value) {
  const gap = (step) => Math.abs(timeValues[step] - value);
  return timeValues.reduce((best, _, step) => (gap(step) < gap(best) ? step : best), 0);
}

/** A node's voltage at a step, in words. */
function describeVoltage(step, node) {
  const at = cell(step, node);
  if (!Number.isFinite(vm[at])) return "no value";
  const doubt = Number.isNaN(logSigma[at]) ? "" : ` ± ${rounded(1.96 * 10 ** logSigma[at], 2)}`;
  return `${vm[at].toFixed(4)}${doubt} p.u.${unobservable.has(nodes[node]) ? ", unobservable" : ""}`;
}
