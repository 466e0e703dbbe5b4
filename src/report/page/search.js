// Finding a load, meter, element, bus or node by its name.

/** Each {name, kind, to}, where `to()` gives the choice that shows it. */
const searchEntries = once(() => {
  const entry = (name, kind, to) => ({ name, kind, to, key: name.toLowerCase() });
  const worstChannel = new Map(meters.map(({ name, channel }) => [name, channels[channel]]));
  const isPlace = (name) => customerNamed.has(name) || nodeNumbers.has(name);
  return [
    ...customers.map((each) => entry(each.name, hasLoads ? "load" : "node", () => showCustomer(each))),
    ...elements.map((each) => entry(each.name, isTransformer(each) ? "transformer" : "line", () => showElement(each))),
    ...devices.map(({ name }) => entry(name, "timeline", () => ({ section: "events", device: name, bus: busOf(name) }))),
    ...nodes.flatMap((name, node) => (customerNamed.has(name) ? [] : [entry(name, "node", () => showNode(node))])),
    ...[...channelsOfMeter()].map(([name, own]) => entry(name, isPlace(name) ? "its meter" : "meter", () => showChannel(worstChannel.get(name) ?? own[0]))),
  ];
});

/** The best first: the whole name, the name without its class, a bus of that name, and then any that contains the text. */
function search(text) {
  const typed = text.trim().toLowerCase();
  const grade = ({ key }) => [key === typed, key.endsWith(`.${typed}`), key.startsWith(`${typed}.`), true].indexOf(true);
  const found = typed ? searchEntries().filter(({ key }) => key.includes(typed)) : [];
  return found.sort((a, b) => grade(a) - grade(b)).slice(0, 10);
}

function wireSearch() {
  const [box, list] = [byId("search"), byId("matches")];
  const take = ({ name, to }) => {
    Object.assign(box, { value: name, ariaInvalid: "false" });
    list.hidden = true;
    goTo(to());
  };
  box.onfocus = () => box.select();
  box.oninput = () => {
    const option = (match) =>
      element("button", { onclick: () => take(match) }, element("bdi", {}, match.name), element("span", { className: "note" }, match.kind));
    const options = search(box.value).map(option);
    list.replaceChildren(...(options.length > 0 ? options : [element("p", { className: "note" }, "Nothing has this name.")]));
    list.hidden = box.value.trim() === "";
    box.ariaInvalid = String(options.length === 0 && !list.hidden);
  };
  box.onkeydown = ({ key }) => {
    const [best] = search(box.value);
    if (key === "Enter" && best) take(best);
    if (key === "ArrowDown") list.querySelector("button")?.focus();
  };
  addEventListener("click", ({ target }) => (list.hidden ||= !byId("finder").contains(target)));
}
