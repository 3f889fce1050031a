// Elements and wording. Text enters the page only as text nodes and attribute values, so no name is ever markup.

const byId = id => document.getElementById(id);

// An attribute whose value is a function listens to the event of that name.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
// An overload never reads as 100.0%.
const percent = load => `${((load > FULL ? Math.max(load, FULL + 10) : load) / 100).toFixed(1)}%`;
const share = fraction => fraction < 0.001 ? "under 0.1%" : `${(100 * fraction).toFixed(1)}%`;
const rate = new Intl.NumberFormat("en", {notation: "compact", maximumSignificantDigits: 3});
const rateText = value => rate.format(value).replace("B", "G").replace("K", "k");

// A name that is written from right to left must not turn the words around it.
const isolated = text => /[\u0590-\u08ff\u200f\u202a-\u202e\u2066-\u2069\ufb1d-\ufefc]/.test(text)
  ? `\u2068${text}\u2069` : text;
const nodeName = node => isolated(nodes[node].name);
const parallelText = link => link.parallel ? ` (${link.parallel})` : "";
const linkName = link => `${nodeName(link.a)} – ${nodeName(link.b)}${parallelText(link)}`;
const arcName = arc => `${nodeName(arcFrom(arc))} → ${nodeName(arcTo(arc))}${parallelText(arcLink(arc))}`;

function failureName({kind, what}) {
  if (kind === "link") return `link ${linkName(links[what])}`;
  if (kind === "node") return `${nodes[what].lan ? "LAN" : "router"} ${nodeName(what)}`;
  return `risk group ${what}`;
}

const capitalised = text => text[0].toUpperCase() + text.slice(1);

