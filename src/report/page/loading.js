// Which transformers and lines carry more than their ratings.

const isTransformer = ({ name }) => name.startsWith("transformer.");
const flowUnit = (branch) => (isTransformer(branch) ? "kVA" : "A");
const rated = elements.filter(({ rating }) => rating > 0);

/** The choice that plots a line or a transformer; by default, at its peak. */
function showElement(branch, time = branch.peak?.time) {
  return { section: "loading", branch, time, bus: busOf(branch.name) };
}

/** In percent of the rating, if there is one, and with its 95% band. */
function flowText(branch, { value, sigma }) {
  if (!Number.isFinite(value)) return "No value";
  const [unit, spell] = branch.rating > 0 ? ["%", (flow) => ((100 * flow) / branch.rating).toFixed(0)] : [` ${flowUnit(branch)}`, (flow) => rounded(flow)];
  const [least, most] = [Math.max(0, value - 1.96 * sigma), value + 1.96 * sigma].map(spell);
  return `${spell(value)}${unit}${sigma > 0 && least !== most ? ` (${least} to ${most})` : ""}`;
}

/** Of an element whose peak was inferred. */
function meteredText(share) {
  if (share >= 90) return "its meters have a gap at that time";
  return share >= 0.5 ? `${share.toFixed(0)}% of its load is metered` : "none of its load is metered";
}

function elementLead({ item, count }) {
  const branch = elements[item];
  const { peak, certainty } = branch;
  const isGuess = hasBands && certainty === "possible";
  const share = branch.metered_percent;
  return {
    name: branch.name,
    place: `rated ${rounded(branch.rating, 4)} ${flowUnit(branch)}`,
    text: `${isGuess ? "Perhaps " : ""}${flowText(branch, peak)}${when(peak.time)}`,
    detail: [
      ...hoursBeyond(branch.over, "over its rating"),
      ...(!peak.metered && share !== null ? [meteredText(share)] : []),
      ...(count > 0 ? [`${counted(count, "adjoining line")} much the same`] : []),
    ].join(", "),
    tags: [...certaintyTags(certainty), ...originTags(peak)],
    to: showElement(branch),
  };
}

/** Such as "3 transformers and 1 line". */
function countElements(some) {
  const transformers = some.filter(isTransformer).length;
  const lines = some.length - transformers;
  return [transformers && counted(transformers, "transformer"), lines && counted(lines, "line")].filter(Boolean).join(" and ");
}

function loadingAnswer() {
  if (elements.length === 0) return null;
  if (!hasTrustedSteps) return nothingTrusted;
  const unrated = elements.filter(({ rating }) => !(rating > 0));
  const unratedNote = unrated.length > 0 && `Not judged, for lack of a stated rating: ${countElements(unrated)}.`;
  if (rated.length === 0) return { tone: "plain", headline: "No ratings are stated", notes: [unratedNote], leads: [] };
  const over = rated.filter(isFinding);
  const noun = over.every(isTransformer) ? "transformer" : over.some(isTransformer) ? "element" : "line";
  const found = rankings.elements.filter(({ item }) => isFinding(elements[item]));
  return {
    ...countFindings(rated, noun, "overloaded", unrated.length > 0 ? "No stated rating exceeded" : "No overloads"),
    notes: [`Held against their ratings: ${countElements(rated)}.`, unratedNote, found.length === 0 && "These were loaded most."],
    leads: (found.length > 0 ? found : rankings.elements.slice(0, 3)).map(elementLead),
  };
}

function drawElement() {
  const { branch } = choice;
  const series = bandedSeries(layers.elements, branch.index, [branch.peak]);
  const isRated = branch.rating > 0;
  const factor = isRated ? 100 / branch.rating : 1;
  const inAxisUnit = (point) => ({ ...point, value: factor * point.value, sigma: factor * point.sigma });
  const points = inSight(series).map(inAxisUnit);
  const limits = isRated ? [100] : [];
  const values = [0, ...scaleValues(points).filter((value) => value > 0)];
  const plot = openTimePlot("loading-plot", limitedAxis(isRated ? "% of the rating" : flowUnit(branch), values, limits, 1), series);
  const keys = [...drawEstimate(plot, points), ...drawLimits(plot, limits, "rating"), ...untrustedKeys(), ...thinningKeys(series)];
  const point = chosenPoint(series);
  markPoint(plot, inAxisUnit(point), blue);
  const rating = isRated ? `rated ${rounded(branch.rating, 4)} ${flowUnit(branch)}` : "no stated rating";
  labelPlot("loading", `${branch.name} (${rating})`, point, flowText(branch, point), keys);
}
