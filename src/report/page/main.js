// The reader's choices, and the controls that make them.

const colourings = makeColourings();
const choice = { step: 0, node: 0, zoom: network ? 1 : 0, colouring: colourings.get("voltage") };
/** By canvas, the function from a point to the choice that it stands for. */
let pickers = {};

/** Takes up some choices, and draws what depends on them. */
function choose(changes) {
  Object.assign(choice, changes);
  byId("slider").value = choice.step;
  byId("slider").ariaValueText = byId("time").textContent = timeLabel(times[choice.step]);
  Object.assign(byId("node"), { value: nodes[choice.node], ariaInvalid: "false" });
  // The overview comes last and twice if need be, as it takes the room that the legends leave.
  const drawOverview = choice.zoom > 0 ? drawMap : drawHeatMap;
  pickers = { profile: drawProfile(choice), series: drawSeries(choice) };
  const height = byId("overview").clientHeight;
  pickers.overview = drawOverview(choice);
  if (byId("overview").clientHeight !== height) pickers.overview = drawOverview(choice);
}

/** The node and step that are furthest beyond the limits; where all keep to them, those of the lowest voltage. */
function worstCell() {
  if (data.low.count + data.high.count === 0) {
    const at = Math.max(0, vm.indexOf(liveRange[0]));
    return { step: Math.floor(at / nodes.length), node: at % nodes.length };
  }
  let worst = { step: 0, node: 0 };
  let furthest = -1;
  for (let step = 0; step < times.length; ++step) {
    for (let node = 0; node < nodes.length; ++node) {
      if (offCentre(step, node) > furthest) [worst, furthest] = [{ step, node }, offCentre(step, node)];
    }
  }
  return worst;
}

function wireNodeBox() {
  const box = byId("node");
  const typed = () => box.value.trim().toLowerCase();
  box.onfocus = () => box.select();
  box.oninput = () => {
    const matches = nodes.filter((name) => name.includes(typed())).slice(0, 30);
    byId("node-names").replaceChildren(...matches.map((value) => element("option", { value })));
  };
  box.onchange = () => {
    const node = findNode(typed());
    if (node !== undefined) choose({ node });
    else box.ariaInvalid = "true";
  };
}

function wireCanvas(id) {
  const canvas = byId(id);
  const pick = (event) => pickers[id](event.offsetX, event.offsetY);
  canvas.onclick = (event) => choose(pick(event));
  canvas.onmousemove = (event) => {
    const picked = pick(event);
    const { step, node } = { ...choice, ...picked };
    canvas.title = picked ? `${nodes[node]}: ${describeVoltage(step, node)} at ${timeLabel(times[step])}` : "";
  };
}

function wireControls() {
  byId("time-control").hidden = times.length === 1;
  byId("slider").max = times.length - 1;
  byId("slider").oninput = ({ target }) => choose({ step: Number(target.value) });
  byId("view-control").hidden = !network;
  byId("view").onchange = ({ target }) => choose({ zoom: Number(target.value) });
  byId("colouring").append(...[...colourings.keys()].map((name) => element("option", {}, name)));
  byId("colouring").onchange = ({ target }) => choose({ colouring: colourings.get(target.value) });
  wireNodeBox();
  ["overview", "profile", "series"].forEach(wireCanvas);
  window.onresize = () => {
    drawConvergence();
    choose({});
  };
}

showVerdict();
showAreas();
wireControls();
drawConvergence();
choose(worstCell());
