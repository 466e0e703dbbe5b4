// What the solve took: its iterations, and each area's time and traffic.

/** wls solves a window's steps in turn, and each solve begins with a change far above the last. */
function splitSolves(logs) {
  const starts = [...logs.keys()].filter((k) => k === 0 || logs[k] - logs[k - 1] > 1.5 || Number.isNaN(logs[k - 1]));
  return starts.map((start, k) => logs.slice(start, starts[k + 1]));
}

function drawConvergence() {
  const logs = data.history.map((changes) => changes.map((change) => (change > 0 ? Math.log10(change) : NaN)));
  // A tracker takes one iteration a window, so its windows make one curve.
  const isTracker = logs.length > 1 && logs.every((curve) => curve.length === 1);
  const curves = isTracker ? [logs.flat()] : summary.method === "wls" ? logs.flatMap(splitSolves) : logs;
  const isEmpty = !logs.flat().some(Number.isFinite);
  byId("convergence").hidden = isEmpty;
  byId("convergence-note").textContent = isEmpty
    ? "This result has no history of its iterations."
    : `How far each iteration moved the estimate${curves.length > 1 ? `; a line for each of ${whole(curves.length)} solves` : ""}.`;
  if (isEmpty) return;

  const longest = extent(curves.map((curve) => curve.length))[1];
  const xAxis = numberAxis(isTracker ? "Window" : "Iteration", padded([1, longest], 0.02, 1), 1);
  const { pen, x, y } = openPlot(byId("convergence"), xAxis, decadeAxis("Change", extent(logs.flat())));
  pen.globalAlpha = Math.max(0.15, 1 / Math.sqrt(curves.length));
  for (const curve of curves) {
    const points = curve.map((log, k) => [x(k + 1), y(log)]);
    strokeLine(pen, points, blue, 1.5);
    if (longest <= 60) for (const point of points) fillShape(pen, "●", ...point, 2.2, blue);
  }
}

function showAreas() {
  const longest = extent(summary.areas.map((area) => area.compute_seconds + area.wait_seconds))[1] || 1;
  const bar = (seconds, background) => element("div", { style: { width: `${(100 * seconds) / longest}%`, background } });
  const row = (tag, cells) => element("tr", {}, ...cells.map((content) => element(tag, {}, content)));
  const rows = summary.areas.map((area, k) =>
    row("td", [
      network ? legendKey("●", areaColour(k), String(area.area)) : String(area.area),
      duration(area.compute_seconds),
      duration(area.wait_seconds),
      element("div", { className: "bar" }, bar(area.compute_seconds, blue), bar(area.wait_seconds, orange)),
      byteSize(area.bytes_sent),
      ...[area.messages_sent, area.nodes, area.rank].map(whole),
    ]),
  );
  const table = element("table", {}, row("th", ["Area", "Compute", "Waiting", "", "Sent", "Messages", "Nodes", "Rank"]));
  for (const each of rows) table.append(each);
  byId("areas").append(table);
  const waiting = summary.areas.length > summary.ranks ? "waiting, also for the other areas on its rank" : "waiting";
  byId("areas-legend").append(legendKey("■", blue, "compute"), legendKey("■", orange, waiting));
}

function showSolver() {
  const failed = summary.converged ? "Converged" : `${summary.unconverged ? counted(summary.unconverged, "step") : "It"} did not converge`;
  byId("solver-note").textContent =
    `${summary.method} (${summary.solver}) on ${counted(summary.nodes, "node")}, in ${counted(summary.areas.length, "area")} ` +
    `on ${counted(summary.ranks, "rank")}. ${failed}: ${counted(summary.iterations, "iteration")} in ` +
    `${duration(summary.seconds.solve)}. mase ${summary.mase_version}.`;
  showAreas();
}
