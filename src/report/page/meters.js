// Which meters to visit, and what each read beside the estimate.

/** As in channels.hpp. */
const Status = { used: 0, suspect: 1, removed: 2 };
const quantities = {
  vm: ["voltage", "p.u."], va: ["voltage angle", "°"], vre: ["real voltage", "p.u."], vim: ["imaginary voltage", "p.u."],
  p: ["power", "kW"], q: ["reactive power", "kvar"], pf: ["power factor", ""], im: ["current", "A"], ia: ["current angle", "°"],
  ire: ["real current", "A"], iim: ["imaginary current", "A"], ip: ["active current", "A"], iq: ["reactive current", "A"],
};
const quantityOf = ({ quantity }) => quantities[quantity] ?? [quantity, ""];

const channelsOfMeter = once(() => groupedBy(channels, ({ meter }) => meter));
const voltageChannels = once(() => new Map(channels.filter(({ quantity }) => quantity === "vm").map((each) => [each.location, each])));

function describeChannel(channel) {
  const { meter, location } = channel;
  return `${quantityOf(channel)[0]} at ${location}${meter === location ? "" : ` (meter ${meter})`}`;
}

/** The choice that plots a channel; by default, where it fits worst. */
function showChannel(channel, time = channel.worst) {
  return { section: "meters", channel, time, bus: busOf(channel.location) };
}

function readingSeries({ index }) {
  const { value, estimate, sigma, status } = layers.readings;
  const point = (step) =>
    pointAt(step, { value: value.at(step, index), estimate: estimate.at(step, index), noise: sigma.at(step, index), status: status.at(step, index) });
  return value.stepsOf(index).map(point).filter((each) => Number.isFinite(each.value));
}

/** A reading beyond the axis is drawn at its edge. Returns the legend's keys. */
function drawReadings({ pen, x, y, top, bottom }, points) {
  const radius = points.length > 600 ? 0.8 : points.length > 150 ? 1.3 : 2;
  const [sound, odd] = [true, false].map((isUsed) => points.filter(({ status }) => (status === Status.used) === isUsed));
  const level = (value) => Math.max(top + 2, Math.min(bottom - 2, y(value)));
  for (const { at, value } of sound) fillShape(pen, "●", x(at), y(value), radius, ink);
  for (const { at, value } of odd) fillShape(pen, "◆", x(at), level(value), odd.length > 30 ? radius : 3.5, alarm);
  return [...(sound.length > 0 ? [legendKey("●", ink, "reading")] : []), ...(odd.length > 0 ? [legendKey("◆", alarm, "suspect reading")] : [])];
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const placeOf = ({ meter, location }) => (meter === location ? "" : location);

const causes = {
  bias: "Biased",
  model: "The model does not fit here",
  "transformer ratio": "Its transformer's ratio is not the model's",
  "service impedance": "Its service drops more than the model's",
};

function meterLead({ item, channel, time }) {
  const { name, cause, evidence, certainty } = meters[item];
  return { name, place: placeOf(channels[channel]), text: causes[cause] ?? capitalised(cause), detail: evidence, tags: certaintyTags(certainty), to: showChannel(channels[channel], time) };
}

function wildLead({ channel, time, sigmas, removed }) {
  const own = channels[channel];
  const fault = sigmas === null ? "is impossible" : `is off by ${rounded(sigmas, 2)} sigmas`;
  return {
    name: own.meter,
    place: placeOf(own),
    text: `A reading of ${quantityOf(own)[0]} ${fault}${when(time)}`,
    tags: removed ? ["removed"] : [],
    to: showChannel(own, time),
  };
}

function metersAnswer() {
  if (!(summary.readings?.total > 0)) return null;
  if (channels.length === 0) return { tone: "plain", headline: "Not judged", notes: ["That takes residuals among the outputs."], leads: [] };
  const named = meters.filter(({ cause }) => cause);
  const faulty = named.filter((meter) => meter.is_at_fault).length;
  const [unexplained, wild] = [named.length - faulty, rankings.wild_channels];
  const all = counted(meters.length, "meter");
  const verdict =
    faulty > 0 ? { tone: "bad", headline: `${whole(faulty)} of ${all} to check` }
    : unexplained > 0 ? { tone: "doubtful", headline: `The model does not fit ${whole(unexplained)} of ${all}` }
    : wild > 0 ? { tone: "doubtful", headline: `No lasting fault, but ${counted(wild, "stray reading")}` }
    : summary.readings.checked === 0 ? { tone: "plain", headline: "Not judged" }
    : { tone: "good", headline: `No fault seen in ${all}` };
  return {
    ...verdict,
    notes: [
      summary.readings.checked === 0
        ? "This run did not check its readings against each other."
        : `Each meter is judged by all its readings, ${whole(summary.readings.total)} in all.`,
      unexplained > 0 && `At ${counted(unexplained, faulty ? "more meter" : "meter")} the model is more likely wrong than the meter; mase calibrate looks for the cause.`,
      wild > 0 && "A stray reading is either wrong, or shows a load far from what was assumed.",
      summary.readings.critical > 0 && `No other reading checks ${counted(summary.readings.critical, "reading")}.`,
    ],
    leads: [...rankings.meters.map(meterLead), ...rankings.wild.map(wildLead)],
  };
}

/** The readings less their estimates, beside the noise that the meter is allowed. */
function drawResiduals(points, series, unit) {
  const residuals = points.map((point) => ({ ...point, value: point.value - point.estimate }));
  const noise = points.map((point) => ({ ...point, value: 0, sigma: point.noise }));
  const values = [...scaleValues(residuals), ...scaleValues(noise)];
  const plot = openTimePlot("residual-plot", limitedAxis(`Gap ${unit}`, values, [], 0.001), series);
  drawBand(plot, noise);
  strokeLine(plot.pen, [[plot.left, plot.y(0)], [plot.right, plot.y(0)]], blue);
  drawReadings(plot, residuals);
}

/** With a point of no value wherever the meter was silent for much longer than it usually is. */
function brokenAtGaps(points) {
  const apart = points.map((point, k) => point.at - (points[k - 1] ?? point).at);
  const usual = Float64Array.from(apart).sort()[apart.length >> 1];
  return points.flatMap((point, k) => (apart[k] > 6 * usual ? [{ ...point, value: NaN }, point] : [point]));
}

function drawChannel() {
  const { channel } = choice;
  const [, unit] = quantityOf(channel);
  const held = readingSeries(channel);
  const series = held.length > 0 ? held : [pointAt(0, { value: NaN, estimate: NaN })];
  const points = inSight(series);
  const estimates = points.map((point) => ({ ...point, value: point.estimate }));
  const point = chosenPoint(series);
  // A voltage of 0 in an outage would take up the scale.
  const isShown = ({ value, estimate }) => channel.quantity !== "vm" || isLive(estimate) || isLive(value);
  const values = [...scaleValues(points.filter(isShown)), ...scaleValues(estimates.filter(isShown)), point.value];
  const plot = openTimePlot("meters-plot", limitedAxis(unit, values, [], 0.001), series);
  drawCurve(plot, brokenAtGaps(estimates), blue);
  const others = channelsOfMeter().get(channel.meter).filter((other) => other !== channel).slice(0, 8);
  const keys = [
    legendKey("━", blue, "estimate"),
    ...drawReadings(plot, points),
    legendKey("■", paleBlue, "the meter's own noise"),
    ...untrustedKeys(),
    ...(layers.readings.value.stepsOf(channel.index).length < summary.steps ? thinningKeys(series) : []),
    ...others.map((other) => link(other.location === channel.location ? quantityOf(other)[0] : describeChannel(other), showChannel(other, choice.time))),
  ];
  markPoint(plot, point, point.status === Status.used ? ink : alarm);
  drawResiduals(points, series, unit && `(${unit})`);
  const spell = (value) => (unit === "p.u." && Number.isFinite(value) ? value.toFixed(4) : rounded(value, 4));
  labelPlot("meters", capitalised(describeChannel(channel)), point, `Read ${spell(point.value)}, estimated ${spell(point.estimate)} ${unit}`, keys);
}
