// Elements, numbers and times. Text only ever enters the page as text nodes, so no name can become markup.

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
const perUnit = (vm) => `${vm.toFixed(4)} p.u.`;

/** `amount` in the largest of `units`, each 1000 times the last, that leaves it at least 1. */
function scaled(amount, units) {
  const power = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(amount || 1) / 3)));
  return `${rounded(amount / 1000 ** power)} ${units[power]}`;
}
const duration = (seconds) => scaled(seconds * 1e6, ["µs", "ms", "s"]);
const byteSize = (bytes) => scaled(bytes, ["B", "kB", "MB", "GB"]);

const shortName = (name) => (name.length > 8 ? `…${name.slice(-7)}` : name);

const isDate = (time) => time.endsWith("Z");
/** Milliseconds since 1970, or the plain number. */
const timeValue = (time) => (isDate(time) ? Date.parse(time) : Number(time));
const timeLabel = (time) => (isDate(time) ? time.replace("T", " ").replace(/(:00)?Z$/, " UTC") : `t = ${time}`);
