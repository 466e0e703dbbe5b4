// The reader's choices, and the controls that make them.

const choice = {
  time: times[0],
  span: wholeSpan,
  // What each section plots.
  device: undefined,
  customer: customers[rankings.customers[0]?.item],
  node: 0,
  branch: elements[rankings.elements[0]?.item] ?? elements[0],
  energyZone: undefined,
  date: undefined,
  channel: channels[(rankings.meters[0] ?? rankings.wild[0] ?? meters[0])?.channel] ?? channels[0],
  // The map.
  bus: undefined,
  zoom: network ? 1 : 0,
  colouring: network && rated.length > 0 ? "loading" : "voltage",
};

/** By the id of a canvas that is no plot over time, the function from a point to the choice that it stands for. */
const pickers = {};

/** A span of that length around `middle`, within the run. */
function spanAround(middle, length) {
  const [first, last] = wholeSpan;
  const [from, to] = stepEdges(nearestStep(middle));
  const half = Math.min(last - first, Math.max(length, 4 * (to - from))) / 2;
  if (2 * half >= last - first) return wholeSpan;
  const centre = Math.max(first + half, Math.min(last - half, middle));
  return [centre - half, centre + half];
}

function drawOverview() {
  const frame = nearestFrame(timeValue(choice.time));
  const shown = times[frames[frame]];
  const remarks = [shown !== choice.time && ", the nearest step that this page holds", !isTrusted(frames[frame]) && ". This step cannot be trusted"];
  byId("overview-time").textContent = summary.steps > 1 ? `${timeLabel(shown)}${remarks.filter(Boolean).join("")}` : "";
  describePlace(frame);
  pickers.profile = drawProfile(frame);
  pickers.overview = choice.zoom > 0 ? drawMap(frame) : drawHeatMap();
}

function drawFindings() {
  const isDrawn = (id) => !byId(id).hidden && !byId(id).querySelector("figure").hidden;
  drawTrust();
  if (isDrawn("events")) drawTimeline();
  drawCustomer();
  if (isDrawn("loading")) drawElement();
  if (isDrawn("energy")) {
    drawPower();
    pickers["days-plot"] = drawDays();
  }
  if (isDrawn("meters")) drawChannel();
  drawOverview();
}

/** Takes up some choices, and draws what depends on them. */
function choose({ time = choice.time, ...changes } = {}) {
  if (time !== choice.time) choice.date = undefined;
  Object.assign(choice, changes, { time });
  const [at, [from, to]] = [timeValue(time), choice.span];
  const [begin, end] = stepEdges(nearestStep(at));
  if (end < from || begin > to) choice.span = spanAround(at, to - from);
  const [min, max] = choice.span.map(nearestStep);
  Object.assign(byId("slider"), { min, max, value: nearestStep(at) });
  byId("slider").ariaValueText = byId("time").textContent = fullTimeLabel(time);
  byId("zoom-out").disabled = byId("zoom-all").disabled = choice.span === wholeSpan;
  byId("colouring").value = choice.colouring;
  if (byId("findings").hidden) drawConvergence();
  else drawFindings();
}

/** Follows a finding or a name to its plot. `lead` is the entry of a list that was clicked, if any. */
function goTo({ section, ...changes }, lead) {
  for (const other of document.querySelectorAll(".lead[aria-current]")) other.ariaCurrent = null;
  if (lead) lead.ariaCurrent = "true";
  if (section === "loading" && rated.length > 0 && network) changes.colouring = "loading";
  if (section === "customers" && choice.colouring === "loading") changes.colouring = "voltage";
  choose(changes);
  byId(section)?.querySelector("figure").scrollIntoView({ block: "nearest" });
}

/** A click chooses a time, and a drag with the mouse a span. */
function wireTimePlot(canvas) {
  const brush = byId("brush");
  let start;
  const across = (event) => event.clientX - canvas.getBoundingClientRect().left;
  const isDrag = (event) => start !== undefined && event.pointerType === "mouse" && Math.abs(across(event) - start) > 8;
  canvas.onpointerdown = (event) => {
    start = across(event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    brush.hidden = !isDrag(event);
    const { left, top, height } = canvas.getBoundingClientRect();
    const box = { left: left + Math.min(start, across(event)), width: Math.abs(across(event) - start), top, height };
    for (const [side, pixels] of Object.entries(box)) brush.style[side] = `${pixels}px`;
  };
  canvas.onpointercancel = () => (start = undefined);
  canvas.onpointerup = (event) => {
    const { x, pick } = timePlots.get(canvas);
    if (isDrag(event)) {
      const [from, to] = extent([start, across(event)].map(x.invert));
      const at = timeValue(choice.time);
      const time = at >= from && at <= to ? choice.time : times[nearestStep((from + to) / 2)];
      choose({ time, span: spanAround((from + to) / 2, to - from) });
    } else if (start !== undefined) {
      choose(pick(start));
    }
    [start, brush.hidden] = [undefined, true];
  };
}

function wireTabs() {
  for (const tab of byId("tabs").children) {
    tab.onclick = () => {
      for (const each of byId("tabs").children) {
        each.ariaSelected = String(each === tab);
        byId(each.getAttribute("aria-controls")).hidden = each !== tab;
      }
      choose();
    };
  }
}

function wireControls() {
  const zoomBy = (factor) => () => choose({ span: spanAround(timeValue(choice.time), factor * (choice.span[1] - choice.span[0])) });
  byId("time-control").hidden = times.length === 1;
  byId("slider").oninput = ({ target }) => choose({ time: times[target.value] });
  byId("zoom-in").onclick = zoomBy(1 / 3);
  byId("zoom-out").onclick = zoomBy(3);
  byId("zoom-all").onclick = () => choose({ span: wholeSpan });
  byId("view").hidden = !network;
  byId("view").onchange = ({ target }) => {
    const zoom = Number(target.value);
    choose({ zoom, colouring: zoom === 0 && choice.colouring === "loading" ? "voltage" : choice.colouring });
  };
  const names = [...(choice.colouring === "loading" ? ["loading"] : []), ...colourings.keys()];
  byId("colouring").append(...names.map((name) => element("option", {}, name)));
  byId("colouring").onchange = ({ target }) => {
    if (target.value === "loading" && choice.zoom === 0) byId("view").value = choice.zoom = 1;
    choose({ colouring: target.value });
  };
  document.querySelectorAll(".over-time").forEach(wireTimePlot);
  for (const id of ["overview", "profile", "days-plot"]) {
    byId(id).onclick = ({ offsetX, offsetY }) => {
      const picked = pickers[id](offsetX, offsetY);
      if (picked) goTo(picked);
    };
  }
  wireTabs();
  wireSearch();
  onresize = () => choose();
  matchMedia("print").onchange = () => choose();
}

function showHeader() {
  const title = `${isPowerFlow ? "Power flow" : "State estimate"}${network ? `: ${network.name}` : ""}`;
  document.title = byId("title").textContent = title;
  const period = [...new Set([times[0], data.last_time])].map((time) => timeLabel(time, true)).join(" to ");
  byId("subtitle").textContent = [
    !isPowerFlow && `${period}${isCalendar ? `, ${zone.name}` : ""}`,
    counted(summary.steps, "step"),
    hasLoads ? counted(customers.length, "customer") : counted(summary.nodes, "node"),
    meters.length > 0 && counted(meters.length, "meter"),
  ].filter(Boolean).join(" · ");
  byId("glossary").hidden = !hasBands;
  byId("glossary").textContent =
    "Sure: the estimate is beyond the limit by three standard deviations, and an overload does not rest on unmetered loads. " +
    "Possible: it is beyond the limit, but not surely. " +
    "Metered: a meter read it at that time. Inferred: it follows from other meters and the loads that are assumed. " +
    "± and ranges in brackets are 95% bands. p.u. is a share of the nominal voltage.";
}

/** Returns the choice that shows the most pressing finding. */
function showAnswers() {
  const answers = { events: eventsAnswer(), customers: customersAnswer(), loading: loadingAnswer(), energy: energyAnswer(), meters: metersAnswer() };
  for (const [id, answer] of Object.entries(answers)) {
    if (answer) showAnswer(id, answer);
    else byId(id).hidden = true;
  }
  byId("events").querySelector("figure").hidden = times.length === 1 || events.length + devices.length === 0;
  byId("energy").querySelector("figure").hidden = energyRows.length === 0;
  byId("meters").querySelector("figure").hidden = channels.length === 0;
  const candidates = [answers.loading, answers.customers].filter((answer) => answer?.leads.length > 0);
  const { section, ...first } = (candidates.find(({ tone }) => tone === "bad") ?? candidates.at(-1))?.leads[0].to ?? {};
  return first;
}

showHeader();
showTrust();
showSolver();
wireControls();
choice.node = choice.customer ? nodeNumbers.get(choice.customer.name) : 0;
choose(showAnswers());
