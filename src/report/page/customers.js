// Whose voltage was beyond its limits, and for how long.

/** As `worst_voltage` in rankings.cpp. */
function worstVoltage({ lowest, highest, limits }) {
  return lowest && (highest.value - limits[1] > limits[0] - lowest.value ? highest : lowest);
}

/** The choice that plots a customer; by default, at its worst. */
function showCustomer(customer, time = worstVoltage(customer)?.time) {
  return { section: "customers", customer, node: nodeNumbers.get(customer.name), time, bus: busOf(customer.name) };
}

function showNode(node) {
  return { section: "customers", customer: customerNamed.get(nodes[node]), node, bus: network?.node_bus[node] };
}

function voltageText({ value, sigma }) {
  if (!Number.isFinite(value)) return "No value";
  return value === 0 ? "No supply" : `${value.toFixed(4)}${sigma > 0 ? ` ± ${rounded(1.96 * sigma, 2)}` : ""} p.u.`;
}

const meterNote = ({ name, meter }) => (meter && meter !== name ? `meter ${meter}` : "");

function customerLead({ item }) {
  const customer = customers[item];
  const worst = worstVoltage(customer);
  const [low, high] = customer.limits;
  const hours = [...hoursBeyond(customer.low, `below ${low}`), ...hoursBeyond(customer.high, `above ${high}`)];
  return {
    name: customer.name,
    place: meterNote(customer),
    text: `${voltageText(worst)}${when(worst.time)}`,
    detail: [...hours, ...(customer.breaks_standard ? ["breaks EN 50160"] : [])].join(", "),
    tags: [...certaintyTags(customer.certainty), ...originTags(worst)],
    to: showCustomer(customer),
  };
}

function limitsNote() {
  const presets = { "ansi-a": "ANSI C84.1 range A", "ansi-b": "ANSI C84.1 range B", en50160: "EN 50160" };
  const bands = [...new Set(customers.map(({ limits }) => limits.join(" to ")))];
  const preset = presets[summary.voltage_preset];
  return `The limits are ${bands.join(" or ")} p.u.${bands.length > 1 ? " by voltage level" : ""}${preset ? ` (${preset}).` : bands.length > 1 ? "." : ""}`;
}

function customersAnswer() {
  if (!hasLoads) byId("customers").querySelector("h2").textContent = "Voltage";
  if (!hasTrustedSteps) return nothingTrusted;
  const found = rankings.customers.filter(({ item }) => isFinding(customers[item]));
  const [least, most] = extent(customers.flatMap(({ lowest, highest }) => [lowest?.value, highest?.value]), 0, []);
  return {
    ...countFindings(customers, customerNoun, "out of limits", "All within limits"),
    notes: [
      least && `The ${counted(customers.length, customerNoun)} had ${least.toFixed(3)} to ${most.toFixed(3)} p.u.`,
      customers.length > 0 && limitsNote(),
      !hasLoads && network && "This result has no list of customers, so its nodes are judged.",
      found.length === 0 && rankings.customers.length > 0 && "These came nearest to a limit.",
    ],
    leads: (found.length > 0 ? found : rankings.customers.slice(0, 3)).map(customerLead),
  };
}

function drawCustomer() {
  const { customer, node } = choice;
  const name = customer?.name ?? nodes[node];
  const series = customer ? bandedSeries(layers.customers, customer.index, [customer.lowest, customer.highest]) : bandedSeries(layers.nodes, node);
  const channel = channels[customer?.channel] ?? voltageChannels().get(name);
  const readings = channel ? inSight(readingSeries(channel)) : [];
  const limits = customer?.limits ?? [lowLimit, highLimit];
  const points = inSight(series);
  const supplied = points.map((point) => (point.value === 0 ? { ...point, value: NaN } : point));
  const sound = readings.filter(({ trusted, status, value }) => trusted && status === Status.used && isLive(value));
  const values = [...scaleValues(supplied), ...sound.map(({ value }) => value)];
  const plot = openTimePlot("customers-plot", limitedAxis("Voltage (p.u.)", values, limits, 0.001), series);
  const dead = points.filter(({ value }) => value === 0).map(({ step }) => step);
  shadeSteps(plot, dead, "#1c243055");
  const keys = [
    ...drawEstimate(plot, supplied),
    ...drawReadings(plot, readings.filter(({ value }) => isLive(value))),
    ...drawLimits(plot, limits),
    ...(dead.length > 0 ? [legendKey("■", "#1c243055", "no supply")] : []),
    ...untrustedKeys(),
    ...(!channel && channels.length > 0 ? ["No meter reads this voltage."] : []),
    ...thinningKeys(series),
  ];
  const point = chosenPoint(series);
  markPoint(plot, point, blue);
  const note = unobservable.has(name) ? "undetermined" : customer && meterNote(customer);
  labelPlot("customers", `${name}${note ? ` (${note})` : ""}`, point, voltageText(point), keys);
}
