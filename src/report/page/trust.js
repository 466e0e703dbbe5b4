// How far to trust the run.

/** The steps that fail the chi-square test, if they are far more than chance gives. */
function looseSteps() {
  const { tested = 0, failed = 0 } = summary.chi_square ?? {};
  return failed > 0.1 * tested ? failed : 0;
}

function trustVerdict() {
  const ofAll = (count) => (count === summary.steps ? (count > 1 ? `all ${whole(count)} steps` : "the step") : `${whole(count)} of ${whole(summary.steps)} steps`);
  const untrusted = data.untrusted_steps;
  if (untrusted > 0 || !summary.converged) {
    const headline = untrusted > 0 ? `Do not trust ${ofAll(untrusted)}` : "Do not trust this result: it did not converge";
    return { tone: "bad", headline };
  }
  if (isPowerFlow) return { tone: "plain", headline: "A power flow of the feeder as its file defines it, from no readings" };
  if (looseSteps()) return { tone: "doubtful", headline: `The readings and the model disagree at ${ofAll(looseSteps())}` };
  if (unobservable.size > 0) return { tone: "doubtful", headline: `The readings leave ${counted(unobservable.size, "node")} undetermined` };
  if (!summary.chi_square?.tested) return { tone: "plain", headline: "No step failed, but the fit to the readings is untested" };
  return { tone: "good", headline: `The estimate fits the readings, and ${ofAll(summary.steps)} can be trusted` };
}

function bandNote() {
  const bands = [];
  const stride = Math.ceil((frames.length * customers.length) / 50000);
  for (let cell = 0; cell < frames.length * customers.length; cell += stride) {
    const frame = cell % frames.length;
    const band = 196 * layers.customers.sigma.atFrame(frame, Math.floor(cell / frames.length));
    if (isTrusted(frames[frame]) && band > 0) bands.push(band);
  }
  const median = Float64Array.from(bands).sort()[bands.length >> 1];
  if (median) return `A ${customerNoun}'s voltage is typically known to ± ${rounded(median, 2)}%.`;
  return !isPowerFlow && hasTrustedSteps && "This result gives no uncertainty.";
}

function trustNotes() {
  const unread = customers.filter(({ meter }) => !meter).length;
  const { errors } = summary;
  const cover = errors?.cover === undefined ? "" : `, and ${rounded(errors.cover)}% of them lie in their bands`;
  return [
    data.is_unfinished && "The run has not finished, and is drawn up to its last checkpoint.",
    data.untrusted_steps > 0 && "Untrusted steps are shaded, and count in no finding or scale.",
    summary.unconverged > 0 && `${counted(summary.unconverged, "step")} did not converge.`,
    looseSteps() > 0 &&
      `At ${counted(looseSteps(), "step")} the readings fit worse than their sigmas allow, so the bands may be too narrow; ` +
        "mase calibrate looks for the cause.",
    !isPowerFlow && !summary.chi_square?.tested && "mase check --holdout scores the estimate at hidden meters.",
    unobservable.size > 0 && `The voltage at ${counted(unobservable.size, "node")} is a guess.`,
    hasLoads && channels.length > 0 &&
      (unread > 0 ? `${whole(unread)} of ${counted(customers.length, "customer")} have no meter, so their loads are inferred.` : "Every customer has a meter."),
    bandNote(),
    errors && `Against the known truth, voltages are off by ${rounded(errors.vm, 2)}% on average${cover}.`,
  ];
}

function untrustedLead({ time, to, count, channel }) {
  const worst = channels[channel];
  return {
    name: timeLabel(time),
    text: count > 1 ? `${counted(count, "step")}, through ${timeLabel(to)}` : "1 step",
    detail: worst && `The reading that fits worst is the ${describeChannel(worst)}.`,
    to: worst ? showChannel(worst, time) : { time },
  };
}

function folded(title, lines) {
  const list = element("ul", {}, ...lines.map((line) => element("li", {}, line)));
  return lines.length > 0 ? [element("details", {}, element("summary", {}, title), list)] : [];
}

function showTrust() {
  const { tone, headline } = trustVerdict();
  byId("trust").classList.add(tone);
  byId("trust").querySelector("h2").textContent = headline;
  const listed = rankings.untrusted.length;
  const cut = rankings.untrusted_periods > listed && `The longest ${listed} of ${whole(rankings.untrusted_periods)} periods are listed.`;
  fillSection("trust", { notes: [...trustNotes(), cut], leads: rankings.untrusted.map(untrustedLead), shown: 2 });
  const guessed = [...unobservable].filter((name) => nodeNumbers.has(name)).slice(0, 50);
  byId("trust").querySelector(".body").append(
    ...folded("Undetermined nodes", guessed.map((name) => link(name, showNode(nodeNumbers.get(name))))),
    ...folded(counted(summary.warnings.length, "warning"), summary.warnings),
  );
  byId("trust-plot").hidden = untrustedSteps.length === 0 || times.length === 1;
}

function drawTrust() {
  if (byId("trust-plot").hidden) return;
  const { pen, width, height } = openCanvas(byId("trust-plot"));
  const axis = timeAxis(choice.span);
  const plot = { pen, x: pixelScale(axis, 0, width), top: 4, bottom: height - 22 };
  drawXAxis(pen, axis, plot.x, [0, width], plot.bottom, width);
  shadeSteps(plot, allSteps, paleBlue);
  enrolTimePlot(byId("trust-plot"), plot);
  shadeSteps(plot, untrustedSteps, alarm);
}
