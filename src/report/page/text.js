// Elements and numbers. Text only ever enters the page as text nodes, so no name can become markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const { style = {}, ...others } = properties;
  const made = Object.assign(document.createElement(tag), others);
  Object.assign(made.style, style);
  made.append(...children);
  return made;
}

const whole = (number) => number.toLocaleString("en-US");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const rounded = (number, digits = 3) => (Number.isFinite(number) ? String(Number(number.toPrecision(digits))) : "–");
const sum = (rows, pick) => rows.reduce((total, row) => total + (pick(row) || 0), 0);
const percent = (part, all) => `${((100 * part) / all).toFixed(1)}%`;
const perUnit = (vm) => `${vm.toFixed(4)} p.u.`;

/** `amount` in the largest of `units`, each 1000 times the last, that leaves it at least 1. */
function scaled(amount, units) {
  const power = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(Math.abs(amount) || 1) / 3)));
  return `${rounded(amount / 1000 ** power)} ${units[power]}`;
}
const duration = (seconds) => scaled(seconds * 1e6, ["µs", "ms", "s"]);
const byteSize = (bytes) => scaled(bytes, ["B", "kB", "MB", "GB"]);
const energyText = (kwh) => scaled(kwh, ["kWh", "MWh", "GWh"]);
const powerText = (kw) => scaled(kw, ["kW", "MW", "GW"]);
const hoursText = (hours) => (hours >= 1 ? `${rounded(hours)} h` : hours >= 1 / 60 ? `${rounded(60 * hours, 2)} min` : duration(3600 * hours));

/** `text`, cut at its beginning to fit `width` pixels. */
function fitted(pen, text, width) {
  let cut = text.slice(-60);
  while (cut.length > 2 && pen.measureText(cut).width > width) cut = `…${cut.slice(2)}`;
  return cut;
}
const shortName = (name) => (name.length > 8 ? `…${name.slice(-7)}` : name);
