// Plots over time. They share the chosen time and span, and all shade the untrusted steps.
// A series is a list of points {time, at, step, trusted, value, sigma}, where `at` is the `timeValue`.

const untrustedShade = "#f3d3bf";

function pointAt(step, figures) {
  return { time: times[step], at: timeValues[step], step, trusted: isTrusted(step), ...figures };
}

/** A column of a layer and of its sigmas. The `extremes` are put in as the tables have them, so none is thinned away. */
function bandedSeries({ value, sigma }, column, extremes = []) {
  const points = value.stepsOf(column).map((step) => pointAt(step, { value: value.at(step, column), sigma: sigma.at(step, column) }));
  for (const extreme of extremes.filter(Boolean)) {
    const at = timeValue(extreme.time);
    const near = nearestIn(points, at, (point) => point.at);
    const point = { ...extreme, at, step: nearestStep(at), trusted: true };
    if (points[near].at === at) points[near] = point;
    else points.splice(near + (points[near].at < at), 0, point);
  }
  return points;
}

const chosenPoint = (points) => points[nearestIn(points, timeValue(choice.time), ({ at }) => at)];

/** The points of the chosen span, and one more on each side. */
function inSight(points) {
  const [first, last] = choice.span.map((end) => nearestIn(points, end, ({ at }) => at));
  return points.slice(Math.max(0, first - 1), last + 2);
}

/** What an axis has to hold of some points: the trusted ones, if there are any, with their bands. */
function scaleValues(points) {
  const trusted = points.filter((point) => point.trusted);
  return (trusted.length > 0 ? trusted : points).flatMap(({ value, sigma }) => [value - (1.96 * sigma || 0), value + (1.96 * sigma || 0)]);
}

/** Fills the steps, but joins those that follow each other. */
function shadeSteps({ pen, x, top, bottom }, steps, colour) {
  pen.fillStyle = colour;
  for (let first = 0, last = 0; first < steps.length; first = ++last) {
    while (steps[last + 1] === steps[last] + 1) ++last;
    const [from, to] = [x(stepEdges(steps[first])[0]), x(stepEdges(steps[last])[1])];
    pen.fillRect(from, top, Math.max(1.5, to - from), bottom - top);
  }
}

const untrustedSteps = allSteps.filter((step) => data.trust[step] !== "0");
const untrustedKeys = () => (untrustedSteps.length > 0 ? [legendKey("■", untrustedShade, "untrusted")] : []);
const thinningKeys = (points) =>
  points.length < summary.steps ? [`Drawn from ${whole(points.length)} of the ${whole(summary.steps)} steps.`] : [];

/** By canvas: `x` from a time to its pixel, and `pick` from a point to the choice that it stands for. */
const timePlots = new Map();

/** Shades the untrusted steps and marks the chosen time. A click will choose the nearest of `points`, or else any step. */
function enrolTimePlot(canvas, plot, points) {
  const { pen, x, top, bottom } = plot;
  shadeSteps(plot, untrustedSteps, untrustedShade);
  const now = x(timeValue(choice.time));
  strokeLine(pen, [[now, top], [now, bottom]], ink, 1, [3, 3]);
  const timeNear = (at) => (points ? points[nearestIn(points, at, (point) => point.at)].time : times[nearestStep(at)]);
  timePlots.set(canvas, { x, pick: (px) => ({ time: timeNear(x.invert(px)) }) });
  return plot;
}

function openTimePlot(id, yAxis, points) {
  return enrolTimePlot(byId(id), openPlot(byId(id), timeAxis(choice.span), yAxis), points);
}

/** The runs of consecutive points that pass `test`. */
function runsOf(points, test) {
  const runs = [];
  points.forEach((point, k) => {
    if (!test(point)) return;
    if (k === 0 || !test(points[k - 1])) runs.push([]);
    runs.at(-1).push(point);
  });
  return runs;
}

function drawBand({ pen, x, y }, points) {
  for (const run of runsOf(points, ({ trusted, value, sigma }) => trusted && Number.isFinite(value + sigma))) {
    const edge = (sign) => run.map(({ at, value, sigma }) => [x(at), y(value + sign * 1.96 * sigma)]);
    const outline = [...edge(-1), ...edge(1).reverse()];
    if (run.length === 1) {
      strokeLine(pen, outline, paleBlue, 4);
      continue;
    }
    pen.beginPath();
    for (const corner of outline) pen.lineTo(...corner);
    pen.fillStyle = paleBlue;
    pen.fill();
  }
}

/** The line is grey where it is not trusted. */
function drawCurve({ pen, x, y }, points, colour) {
  const pixel = ({ at, value }) => [x(at), y(value)];
  const width = points.length > 600 ? 1 : 1.6;
  if (points.some(({ trusted }) => !trusted)) strokeLine(pen, points.map(pixel), grey, 1);
  for (const run of runsOf(points, ({ trusted, value }) => trusted && Number.isFinite(value))) {
    if (run.length > 1) strokeLine(pen, run.map(pixel), colour, width);
    else fillShape(pen, "●", ...pixel(run[0]), 1.8, colour);
  }
}

function markPoint({ pen, x, y }, { at, value }, colour) {
  fillShape(pen, "●", x(at), y(value), 5.5, "#fff");
  fillShape(pen, "●", x(at), y(value), 4, colour);
}

/** Draws an estimate with its band, and returns the legend's keys. */
function drawEstimate(plot, points) {
  drawBand(plot, points);
  drawCurve(plot, points, blue);
  const hasBand = points.some(({ sigma }) => sigma > 0);
  return [legendKey("━", blue, "estimate"), ...(hasBand ? [legendKey("■", paleBlue, "95% band")] : [])];
}

/** Sets what stands around a section's plot. `words` give the figure at `point`. */
function labelPlot(id, title, point, words, keys) {
  byId(`${id}-title`).textContent = title;
  byId(`${id}-value`).textContent = `${words} at ${timeLabel(point.time)}${point.trusted ? "" : ", untrusted"}`;
  byId(`${id}-legend`).replaceChildren(...keys.map((key) => element("span", {}, key)));
}
