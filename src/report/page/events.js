// Outages and switchings.

const events = (summary.events ?? []).filter(({ kind }) => kind !== "misfit");

function liesBehind(customer, event) {
  const ends = [elementNamed.get(event.location)?.from, elementNamed.get(event.location)?.to].map((name) => busNumbers.get(name));
  for (let bus = busNumbers.get(customer.bus); bus >= 0; bus = network.parent[bus]) {
    if (ends.includes(bus) && ends.includes(network.parent[bus])) return true;
  }
  return false;
}

/** By outage, and for `undefined` where none explains it: each customer without supply, and for how many hours. */
function attributeOutages() {
  const outages = events.filter(({ kind }) => kind === "outage").reverse();
  const during = new Map();
  const cut = new Map();
  for (const { customer, from, hours } of rowsOf(data.outages)) {
    const at = timeValue(from);
    if (!during.has(from)) during.set(from, outages.filter((each) => timeValue(each.from) <= at && at <= timeValue(each.to)));
    const candidates = during.get(from);
    const event = (candidates.length > 1 && candidates.find((each) => liesBehind(customers[customer], each))) || candidates[0];
    if (!cut.has(event)) cut.set(event, new Map());
    const earlier = cut.get(event).get(customer) ?? { from, hours: 0 };
    cut.get(event).set(customer, { from: earlier.from, hours: earlier.hours + hours });
  }
  return cut;
}
const withoutSupply = attributeOutages();

/** Their names, each of which leads to the moment when it lost its supply. */
function customersCutOff(cut) {
  const most = 300;
  const names = [...cut].slice(0, most).map(([index, { from }]) => link(customers[index].name, showCustomer(customers[index], from)));
  const rest = cut.size > most ? [`and ${whole(cut.size - most)} more`] : [];
  return element("details", {}, element("summary", {}, `The ${counted(cut.size, customerNoun)}`), ...names, ...rest);
}

function eventLead({ item, time }) {
  const event = summary.events[item];
  const cut = withoutSupply.get(event);
  const hours = cut && extent([...cut.values()].map((each) => each.hours))[1];
  const lead = {
    name: event.location,
    tags: [event.origin === "read" ? "metered" : "inferred", ...(isTrusted(nearestStep(timeValue(time))) ? [] : ["untrusted"])],
    to: { section: "events", time, device: event.location, bus: busOf(event.location) },
  };
  if (event.kind !== "outage") return { ...lead, text: `${event.closed ? "Closed" : "Opened"} at ${timeLabel(event.from)}` };
  return {
    ...lead,
    text: `Outage ${periodLabel(event.from, event.to)}`,
    detail: cut && `${counted(cut.size, customerNoun)} without supply${hours > 0 ? ` for ${hoursText(hours)}` : ""}`,
    more: cut && customersCutOff(cut),
  };
}

/** Those that no event explains, as when a switch is open from the start. */
function unsuppliedLeads() {
  const cut = withoutSupply.get(undefined);
  if (!cut) return [];
  const [index, { from }] = [...cut][0];
  const text = `${counted(cut.size, customerNoun)} without supply${when(from)}`;
  return [{ name: customers[index].name, text, to: showCustomer(customers[index], from), more: customersCutOff(cut) }];
}

function eventsAnswer() {
  const count = (kind) => events.filter((event) => event.kind === kind).length;
  const [outages, switchings, unsupplied] = [count("outage"), count("switching"), withoutSupply.get(undefined)?.size];
  const parts = [
    outages && counted(outages, "outage"),
    switchings && counted(switchings, "switching"),
    unsupplied && `${counted(unsupplied, customerNoun)} without supply`,
  ].filter(Boolean);
  if (parts.length === 0 && (devices.length === 0 || times.length === 1)) return null;
  const moves = (kind, words) => {
    const own = devices.filter(({ name }) => name.startsWith(kind));
    return own.length > 0 && `${words} about ${counted(sum(own, (device) => device.moves), "time")}.`;
  };
  return {
    tone: outages || unsupplied ? "bad" : switchings || !hasTrustedSteps ? "plain" : "good",
    headline: parts.join(", ") || "No outage or switching seen",
    notes: [
      moves("transformer.", "The taps below moved"),
      moves("capacitor.", "The capacitors switched"),
      data.devices.left_out > 0 && `equipment.csv has ${counted(data.devices.left_out, "more device")} that moved.`,
      events.length > rankings.events.length && `summary.json has all ${whole(events.length)} events.`,
    ],
    leads: [...unsuppliedLeads(), ...rankings.events.map(eventLead)],
  };
}
