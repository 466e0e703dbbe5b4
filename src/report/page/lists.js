// What the sections share. Each is told by {tone, headline, notes, leads}, where a lead is an entry of its
// ranked list: {name, place, text, detail, tags, to, more}. `to` is the choice that shows its proof.

const shortList = 5;
/** As in `certainty_of` of the tables. */
const sureSigmas = 3;

const certaintyTags = (certainty) => (hasBands && ["sure", "possible"].includes(certainty) ? [certainty] : []);
const originTags = ({ metered }) => (isPowerFlow ? [] : [metered ? "metered" : "inferred"]);
const isFinding = ({ certainty }) => certainty === "sure" || certainty === "possible";
const nothingTrusted = { tone: "plain", headline: "Not judged", notes: ["No step can be trusted."], leads: [] };

/** The tone and headline for `rows` of which some are beyond a limit. */
function countFindings(rows, noun, fault, allWell) {
  const [sure, possible] = ["sure", "possible"].map((word) => rows.filter(({ certainty }) => certainty === word).length);
  if (sure + possible === 0) return { tone: "good", headline: allWell };
  if (!hasBands) return { tone: "bad", headline: `${counted(sure + possible, noun)} ${fault}` };
  if (sure === 0) return { tone: "doubtful", headline: `${counted(possible, noun)} possibly ${fault}, none surely` };
  return { tone: "bad", headline: `${counted(sure, noun)} surely ${fault}${possible ? `, ${whole(possible)} more possibly` : ""}` };
}

/** Such as ", 14 h below 0.95 (12 to 15 h)". */
function hoursBeyond({ hours, least, most }, where) {
  if (!(hours > 0) || summary.steps === 1) return [];
  return [`${hoursText(hours)} ${where}${hasBands && most > least ? ` (${rounded(least)} to ${rounded(most)} h)` : ""}`];
}

const when = (time) => (summary.steps > 1 ? ` at ${timeLabel(time)}` : "");

function link(name, to) {
  return element("button", { className: "link", onclick: () => goTo(to) }, element("bdi", {}, name));
}

function leadItem({ name, place, text, detail, tags = [], to, more }) {
  const small = (words) => (words ? [element("small", {}, words)] : []);
  const button = element(
    "button",
    { className: "lead", onclick: () => goTo(to, button) },
    element("span", {}, element("bdi", {}, name), ...small(place)),
    element("span", {}, text, ...small(detail)),
    element("span", {}, ...tags.map((tag) => element("span", { className: `tag ${tag}` }, tag))),
  );
  return element("li", {}, button, ...(more ? [more] : []));
}

function leadList(leads, shown) {
  const items = leads.map(leadItem);
  const list = element("ol", {}, ...items);
  if (items.length <= shown) return [list];
  const toggle = element("button", { className: "link more" });
  const fold = (isFolded) => {
    items.slice(shown).forEach((item) => (item.hidden = isFolded));
    toggle.textContent = isFolded ? `Show ${items.length - shown} more` : "Show fewer";
    toggle.onclick = () => fold(!isFolded);
  };
  fold(true);
  return [list, toggle];
}

function fillSection(id, { notes, leads, shown = shortList }) {
  const words = notes.filter(Boolean).join(" ");
  byId(id).querySelector(".body").append(element("p", { className: "note" }, words), ...leadList(leads, shown));
}

/** Then a clean answer is no all-clear. */
const isMuchUntrusted = data.untrusted_steps > 0.1 * summary.steps;

/** Fills a section, and gives it a tile at the top of the page. */
function showAnswer(id, answer) {
  const title = byId(id).querySelector("h2").textContent;
  const tone = answer.tone === "good" && isMuchUntrusted ? "plain" : answer.tone;
  const tile = element("a", { className: `verdict ${tone}`, href: `#${id}` });
  tile.append(element("span", { className: "note" }, title), element("strong", {}, answer.headline));
  if (isMuchUntrusted && hasTrustedSteps && ["customers", "loading", "energy"].includes(id))
    tile.append(element("small", { className: "note" }, `in the ${counted(summary.steps - data.untrusted_steps, "trusted step")}`));
  byId("answers").append(tile);
  byId(id).querySelector("h2").append(`: ${answer.headline.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase())}`);
  fillSection(id, answer);
}
