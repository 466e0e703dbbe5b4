// Times. The result spells them in UTC or as plain numbers; the page shows the readings' own clock.

const [second, minute, hour, day] = [1e3, 60e3, 3600e3, 86400e3];
const isCalendar = times[0].endsWith("Z");

/** Milliseconds since 1970, or the plain number. */
function timeValue(time) {
  return isCalendar ? Date.parse(`${time.slice(0, 19)}Z`) + second * Number(`0${time.slice(19, -1)}`) : Number(time);
}
const timeValues = times.map(timeValue);
const nearestStep = (value) => nearestIn(timeValues, value, (each) => each);
const nearestFrame = (value) => nearestIn(frames, value, (step) => timeValues[step]);

/** "GMT-05:00" or "+02:00", in milliseconds. */
function parseOffset(text) {
  const [, sign, hours, minutes] = /([+-])(\d\d?):?(\d\d)?/.exec(text.replace("−", "-")) ?? [];
  return sign ? Number(`${sign}1`) * (hours * hour + (minutes ?? 0) * minute) : 0;
}

/** A zone has a `name`, and at each instant an `offset` from UTC and an `abbreviation`. One unknown to the browser is UTC. */
function openZone(name) {
  if (/^(UTC|GMT)?[+-]\d/.test(name)) {
    const spelled = name.replace(/^(UTC|GMT)?/, "UTC");
    return { name: spelled, offset: () => parseOffset(name), abbreviation: () => spelled };
  }
  const nameAt = (timeZoneName) => {
    const format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName });
    return (value) => format.formatToParts(value).find(({ type }) => type === "timeZoneName").value;
  };
  try {
    const offsetAt = nameAt("longOffset");
    return { name, offset: (value) => parseOffset(offsetAt(value)), abbreviation: nameAt("short") };
  } catch {
    return { name: "UTC", offset: () => 0, abbreviation: () => "UTC" };
  }
}
const zone = openZone(summary.timezone ?? "UTC");

/** What the zone's clock shows at an instant, as if in UTC, and back. */
const toClock = (value) => value + zone.offset(value);
const fromClock = (clock) => clock - zone.offset(clock - zone.offset(clock));
const isoOf = (clock) => new Date(Math.floor(clock)).toISOString();

const months = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const spansYears = isCalendar && timeValues.at(-1) - timeValues[0] > 300 * day;
/** Of a date such as 2025-07-14, or of a count of days. */
function dayLabel(date, withYear = spansYears) {
  if (!isCalendar) return `day ${date}`;
  return `${Number(date.slice(8, 10))} ${months[date.slice(5, 7) - 1]}${withYear ? ` ${date.slice(0, 4)}` : ""}`;
}

function timeLabel(time, withYear = spansYears) {
  if (!isCalendar) return `t = ${time}`;
  const clock = isoOf(toClock(timeValue(time)));
  return `${dayLabel(clock, withYear)} ${clock.slice(11, 16)}${time.slice(16, -1).replace(/^:00$/, "")}`;
}
const fullTimeLabel = (time) => (isCalendar ? `${timeLabel(time, true)} ${zone.abbreviation(timeValue(time))}` : timeLabel(time));
const periodLabel = (from, to) => (from === to ? `at ${timeLabel(from)}` : `from ${timeLabel(from)} through ${timeLabel(to)}`);

/** A step is drawn from halfway after the one before it to halfway before the next. */
function stepEdges(step) {
  const here = timeValues[step];
  const [before, after] = [here - timeValues[step - 1], timeValues[step + 1] - here];
  const half = (Math.min(before || Infinity, after || Infinity) % Infinity || 1) / 2;
  return [here - half, here + half];
}
const wholeSpan = [stepEdges(0)[0], stepEdges(times.length - 1)[1]];

function timeAxis(range) {
  if (!isCalendar) return numberAxis("", range, timeValues.every(Number.isInteger) ? 1 : 0);
  const spacings = [
    ...[1, 10, 100, 200, 500],
    ...[second, minute].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
    ...[1, 2, 3, 6, 12].map((count) => count * hour),
  ];
  const ticks = (count) => {
    const isLong = spansYears || range[1] - range[0] < minute * count;
    const rough = ((isLong ? 1.4 : 1) * (range[1] - range[0])) / count;
    const spacing = spacings.find((each) => each >= rough) ?? day * Math.ceil(rough / day);
    const part = spacing < second ? [14, 23] : [11, spacing < minute ? 19 : 16];
    const label = (clock) => (clock % day === 0 ? dayLabel(isoOf(clock)) : isoOf(clock).slice(...part));
    const clocks = multiples(extent(range.map(toClock)), spacing);
    return clocks.filter((clock) => toClock(fromClock(clock)) === clock).map((clock) => [fromClock(clock), label(clock)]);
  };
  return { title: "", range, ticks };
}
