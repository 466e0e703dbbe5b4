// Where the energy went: to customers' meters, to losses, or unaccounted for.

const energyRows = rowsOf(data.energy);
const energyOfZone = groupedBy(energyRows, (row) => row.zone);
const days = [...new Set(energyRows.map((row) => row.day))];
const hasMeteredEnergy = energyRows.some(({ metered }) => metered !== 0);
const unaccountedWords = hasMeteredEnergy ? "unaccounted for" : "drawn by customers";
const energyParts = [
  { part: "metered", colour: "#5fa8d3", name: "metered at customers" },
  { part: "unaccounted", colour: "#aab1ba", name: unaccountedWords },
  { part: "lost", colour: orange, name: "lost in lines and transformers" },
];
const Power = { supplied: 0, lost: 1 };

function totalOf(rows) {
  return Object.fromEntries(["supplied", "metered", "unaccounted", "lost"].map((part) => [part, sum(rows, (row) => row[part])]));
}
const secondsADay = day / second;
const dayAt = (time) => (isCalendar ? isoOf(toClock(timeValue(time))).slice(0, 10) : String(Math.floor(time / secondsADay)));
const largest = (rows, figure) => rows.reduce((best, row) => (figure(row) > figure(best) ? row : best));

/** The time of a day's greatest supply. */
function peakOfDay(date) {
  const midnight = (later) => (isCalendar ? fromClock(Date.parse(`${date}T00:00:00Z`) + later * day) : (Number(date) + later) * secondsADay);
  const [from, to] = [0, 1].map(midnight);
  const steps = allSteps.filter((step) => timeValues[step] >= from && timeValues[step] < to && isTrusted(step));
  return steps.length > 0 ? times[largest(steps, (step) => layers.power.at(step, Power.supplied))] : undefined;
}

const showDay = (date, energyZone) => ({ section: "energy", energyZone, date, time: peakOfDay(date) });

function peakLead() {
  const [supplied, lost] = [Power.supplied, Power.lost].map((column) => layers.power.at(nearestStep(timeValue(rankings.peak)), column));
  return {
    name: "Peak supply",
    text: `${powerText(supplied)}${when(rankings.peak)}, of which ${powerText(lost)} lost`,
    to: { section: "energy", energyZone: undefined, time: rankings.peak },
  };
}

function lossLead() {
  const totals = [...groupedBy(energyRows, (row) => row.day)].map(([date, rows]) => ({ date, ...totalOf(rows) }));
  const { date, lost, supplied } = largest(totals, (total) => total.lost);
  const share = supplied > 0 ? `, ${percent(lost, supplied)} of that day's supply` : "";
  return { name: "Greatest losses", text: `${energyText(lost)} on ${dayLabel(date)}${share}`, to: showDay(date, undefined) };
}

function zoneLeads() {
  const zones = [...energyOfZone].map(([name, rows]) => ({ name, rows, ...totalOf(rows) }));
  zones.sort((a, b) => Math.abs(b.unaccounted) - Math.abs(a.unaccounted));
  // Between the source and a meter at the feeder's head there is next to nothing.
  const least = 0.001 * sum(zones, ({ supplied }) => Math.abs(supplied));
  return zones.filter((each) => energyParts.some(({ part }) => Math.abs(each[part]) > least)).slice(0, 20).map(({ name, rows, supplied, unaccounted, lost }) => {
    const worst = largest(rows, (row) => Math.abs(row.unaccounted));
    const band = worst.unaccounted_sigma > 0 ? ` ± ${energyText(1.96 * worst.unaccounted_sigma)}` : "";
    return {
      name,
      place: "zone",
      text: `${energyText(unaccounted)} ${unaccountedWords} and ${energyText(lost)} lost, of ${energyText(supplied)}`,
      detail: unaccounted !== 0 && `Most on ${dayLabel(worst.day)}: ${energyText(worst.unaccounted)}${band}`,
      to: { ...showDay(worst.day, name), bus: busOf(name) },
    };
  });
}

function energyAnswer() {
  if (layers.power.isEmpty || summary.steps === 1) return null;
  if (!hasTrustedSteps || energyRows.length === 0) return nothingTrusted;
  const { supplied, metered, unaccounted, lost } = totalOf(energyRows);
  return {
    tone: "plain",
    headline: `${energyText(supplied)} supplied, ${supplied > lost ? percent(lost, supplied) : energyText(lost)} lost`,
    notes: [
      `Lines and transformers lost ${energyText(lost)}.`,
      hasMeteredEnergy
        ? `Customers' meters saw ${energyText(metered)}. ${energyText(unaccounted)} is unaccounted for: it includes what customers without a meter drew.`
        : `No customer's energy is metered; by the estimate they drew ${energyText(unaccounted)}.`,
      data.untrusted_steps > 0 && "Untrusted steps are left out.",
    ],
    leads: [...(rankings.peak ? [peakLead()] : []), ...(days.length > 1 ? [lossLead()] : []), ...zoneLeads()],
  };
}

function drawPower() {
  const [supplied, lost] = [Power.supplied, Power.lost].map((column) => allSteps.map((step) => pointAt(step, { value: layers.power.at(step, column) })));
  const plot = openTimePlot("energy-plot", limitedAxis("kW", [0, ...scaleValues(inSight(supplied))], [], 1));
  drawCurve(plot, inSight(supplied), blue);
  drawCurve(plot, inSight(lost), orange);
  const point = chosenPoint(supplied);
  markPoint(plot, point, blue);
  const keys = [legendKey("━", blue, "supplied"), legendKey("━", orange, "lost"), ...untrustedKeys(), ...thinningKeys(supplied)];
  labelPlot("energy", "The feeder's power", point, `${powerText(point.value)} supplied, ${powerText(chosenPoint(lost).value)} lost`, keys);
}

/** Returns a function from a point to the choice that it stands for. */
function drawDays() {
  const ofDay = groupedBy(energyOfZone.get(choice.energyZone) ?? energyRows, (row) => row.day);
  const totals = days.map((date) => totalOf(ofDay.get(date) ?? []));
  const ends = totals.flatMap((total) => [Math.min, Math.max].map((side) => sum(energyParts, ({ part }) => side(0, total[part]))));
  const range = [-0.6, days.length - 0.4];
  const ticks = (count) => multiples([0, days.length - 1], Math.ceil(days.length / count)).map((k) => [k, dayLabel(days[k])]);
  const { pen, x, y, top, bottom } = openPlot(byId("days-plot"), { title: "", range, ticks }, limitedAxis("kWh", [0, ...ends], [], 1));
  const chosen = days.indexOf(choice.date ?? dayAt(choice.time));
  const width = Math.min(70, Math.max(1, 0.75 * (x(1) - x(0))));
  pen.fillStyle = "#e8f2f9";
  if (chosen >= 0) pen.fillRect(x(chosen - 0.5), top, x(1) - x(0), bottom - top);
  totals.forEach((total, k) => {
    const reached = { true: 0, false: 0 }; // above zero, and below
    for (const { part, colour } of energyParts) {
      const base = reached[total[part] > 0];
      reached[total[part] > 0] += total[part];
      pen.fillStyle = colour;
      pen.fillRect(x(k) - width / 2, y(base), width, y(base + total[part]) - y(base));
    }
  });
  const total = totals[chosen];
  byId("days-title").textContent = `Energy by day${choice.energyZone === undefined ? "" : `: ${choice.energyZone}`}`;
  byId("days-value").textContent = total ? `${energyText(total.unaccounted)} ${unaccountedWords}, ${energyText(total.lost)} lost on ${dayLabel(days[chosen])}` : "";
  byId("days-legend").replaceChildren(...energyParts.map(({ colour, name }) => legendKey("■", colour, name)));
  return (px) => (Math.round(x.invert(px)) in days ? showDay(days[Math.round(x.invert(px))], choice.energyZone) : undefined);
}
