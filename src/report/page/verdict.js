// The findings at the top of the page. Each is {tone, headline, lines}: its first line shows, the rest unfold.

/** A name that leads to a time and to its `place`, if that is a node, a bus or a meter at one. */
function nodeLink(name, time, place = name) {
  const node = findNode(place) ?? findNode(place.slice(place.indexOf("@") + 1));
  if (node === undefined) return element("bdi", {}, name);
  const onclick = () => choose(time ? { node, step: nearestStep(timeValue(time)) } : { node });
  return element("button", { className: "link", onclick }, element("bdi", {}, name));
}

/** A line for each of the worst of a list of offenders. */
function offenderLines({ count, worst }, describe, placeOf = ({ name }) => name) {
  const lines = worst.map((each) => [
    nodeLink(each.name, each.time, placeOf(each)),
    ` ${describe(each)} at ${timeLabel(each.time)}`,
    each.steps > 1 ? `, the worst of ${counted(each.steps, "step")}` : "",
  ]);
  return count > worst.length ? [...lines, [`and ${whole(count - worst.length)} more`]] : lines;
}

const mostListed = 50;

function convergenceFinding() {
  const effort = `${counted(summary.iterations, "iteration")} in ${duration(summary.seconds.solve)}`;
  const misfits = (summary.events ?? []).filter(({ kind }) => kind === "misfit");
  if (summary.converged && misfits.length) {
    const describe = ({ location, from, to }) => [
      `From ${timeLabel(from)} to ${timeLabel(to)}, worst at `,
      nodeLink(location, from),
    ];
    const headline = `The readings do not fit in ${counted(misfits.length, "period")}`;
    return { tone: "bad", headline, lines: [["Do not rely on these steps."], ...misfits.slice(0, mostListed).map(describe)] };
  }
  if (summary.converged) return { tone: "good", headline: "Converged", lines: [[effort]] };
  const failed = summary.unconverged ?? [];
  const headline = failed.length ? `${counted(failed.length, "step")} did not converge` : "Did not converge";
  const lines = failed.slice(0, mostListed).map((time) => [timeLabel(time)]);
  return { tone: "bad", headline, lines: [[`${effort}. Do not rely on these steps.`], ...lines] };
}

function voltageFinding() {
  const { low, high, dead } = data;
  const parts = [
    low.count && `${counted(low.count, "node")} below ${lowLimit} p.u.`,
    high.count && `${counted(high.count, "node")} above ${highLimit} p.u.`,
    dead.count && `${counted(dead.count, "node")} de-energised`,
  ].filter(Boolean);
  if (parts.length === 0) {
    const range = `From ${liveRange[0].toFixed(4)} to ${perUnit(liveRange[1])}`;
    const lines = [[data.stride > 1 ? `${range} at the steps drawn` : range]];
    return { tone: "good", headline: `Voltages are within ${lowLimit} to ${highLimit} p.u.`, lines };
  }
  const voltage = ({ worst }) => `is ${perUnit(worst)}`;
  const lines = [low, high].flatMap((list) => offenderLines(list, voltage));
  return { tone: "bad", headline: parts.join(", "), lines: [...lines, ...offenderLines(dead, () => "is 0 p.u.")] };
}

function overloadFinding() {
  const { overloads } = data;
  if (!overloads) {
    const hasModel = network && ["wls", "matrix"].includes(summary.method);
    const remedy = hasModel ? "Run it with flows or report among the outputs." : "That takes wls or matrix, on a feeder.";
    return { tone: "plain", headline: "Overloads were not checked", lines: [[remedy]] };
  }
  if (overloads.count === 0)
    return { tone: "good", headline: "No overloads", lines: [["Lines and transformers keep to their ratings."]] };
  const lines = offenderLines(overloads, ({ worst }) => `carries ${worst.toFixed(0)}% of its rating`, ({ detail }) => detail);
  return { tone: "bad", headline: `${counted(overloads.count, "element")} overloaded`, lines };
}

/** Whether Gaussian noise alone explains `count` of `total` readings beyond 4 σ, and the `worst` of them. */
function isChance(count, total, worst) {
  const expected = 6.3e-5 * total;
  return count <= expected + 3 * Math.sqrt(expected) && Math.abs(worst) < Math.sqrt(2 * Math.log(total)) + 0.5;
}

function meterFinding() {
  const { total = 0, suspect = 0, removed = 0, critical = 0 } = summary.readings ?? {};
  if (total === 0) return { tone: "plain", headline: "No readings", lines: [["This result uses no meters."]] };
  const misfits = summary.chi_square?.failed.length;
  const notes = [
    misfits && `The readings fit worse than their sigmas allow at ${counted(misfits, "step")}.`,
    critical && `No other reading checks ${whole(critical)} of them.`,
  ].filter(Boolean);
  if (suspect + removed === 0) {
    const lines = [[[`${counted(total, "reading")}.`, ...notes].join(" ")]];
    if (summary.readings.checked === 0) return { tone: "plain", headline: "Meters were not checked", lines };
    return { tone: misfits ? "plain" : "good", headline: "No suspect meters", lines };
  }
  const share = `${whole(suspect + removed)} of ${counted(total, "reading")} ${suspect ? "suspect" : "removed"}`;
  if (!data.meters) return { tone: "bad", headline: share, lines: [["Add residuals to the outputs to name them."]] };
  const describe = ({ meter, detail, worst }) =>
    `${meter ? `(meter ${meter}) ` : ""}${detail} is off by ${rounded(Math.abs(worst), 2)} σ`;
  const lines = offenderLines(data.meters, describe);
  const headline = `${counted(data.meters.count, "suspect meter")}, ${share.replace(" suspect", "")}`;
  const all = [...lines, ...notes.map((note) => [note])];
  if (!isChance(suspect + removed, total, data.meters.worst[0]?.worst)) return { tone: "bad", headline, lines: all };
  return { tone: "plain", headline, lines: [["Sound meters give as many by chance."], ...all] };
}

function certaintyFinding() {
  if (unobservable.size > 0) {
    const lines = summary.unobservable.slice(0, mostListed).map((name) => [nodeLink(name), " is not determined"]);
    return { tone: "bad", headline: counted(unobservable.size, "unobservable node"), lines };
  }
  const headline = "No unobservable nodes";
  if (!data.log_sigma) return { tone: "good", headline, lines: [["This result gives no uncertainty."]] };
  const widest = extent(logSigma)[1];
  const at = logSigma.indexOf(widest);
  const link = nodeLink(nodes[at % nodes.length], times[Math.floor(at / nodes.length)]);
  return { tone: "good", headline, lines: [[`The widest 95% band is ± ${rounded(1.96 * 10 ** widest, 2)} p.u., at `, link]] };
}

function errorFinding() {
  const { errors } = summary;
  if (!errors) return null;
  const cover = errors.cover === undefined ? "" : ` ${rounded(errors.cover)}% of |V| lie in the 95% band.`;
  const headline = `Error against the truth: |V| ${rounded(errors.vm, 2)}%`;
  const others = `Angle ${rounded(errors.va, 2)}°, p ${rounded(errors.p, 2)}%, q ${rounded(errors.q, 2)}%.`;
  return { tone: "plain", headline, lines: [[others + cover]] };
}

function warningFinding() {
  const { warnings } = summary;
  if (warnings.length === 0) return null;
  return { tone: "plain", headline: counted(warnings.length, "warning"), lines: [[], ...warnings.map((text) => [text])] };
}

function findingCard({ tone, headline, lines: [first, ...rest] }) {
  const card = element("div", { className: `finding ${tone}` }, element("strong", {}, headline), element("p", {}, ...first));
  const list = element("ul", {}, ...rest.map((line) => element("li", {}, ...line)));
  if (rest.length > 0) card.append(element("details", {}, element("summary", {}, first.length ? "More" : "Show"), list));
  return card;
}

function showVerdict() {
  const title = `${summary.method === "powerflow" ? "Power flow" : "State estimate"}${network ? `: ${network.name}` : ""}`;
  document.title = byId("title").textContent = title;
  byId("subtitle").textContent = [
    `${summary.method} (${summary.solver})`,
    counted(summary.nodes, "node"),
    `${counted(summary.steps, "step")} from ${timeLabel(times[0])}${data.stride > 1 ? `, one in ${data.stride} drawn` : ""}`,
    `${counted(summary.areas.length, "area")} on ${counted(summary.ranks, "rank")}`,
    `mase ${summary.mase_version}`,
  ].join(" · ");
  const findings = [convergenceFinding, voltageFinding, overloadFinding, meterFinding, certaintyFinding, errorFinding, warningFinding];
  byId("verdict").append(...findings.map((find) => find()).filter(Boolean).map(findingCard));
}
