// Elements are built from text nodes only, so nothing that a run or a user names is ever read as markup.

const SVG_TAGS = new Set(["svg", "line", "rect", "circle", "polygon", "text", "title"]);

export function h(tag, attributes = {}, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return `api/v1/${path}${given.length ? "?" + new URLSearchParams(given) : ""}`;
}

export async function ask(path, query, options) {
  const response = await fetch(address(path, query), options).catch(() => {
    throw new Error("The service cannot be reached. Check that it is running, and try again.");
  });
  const body = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
  if (!response.ok) throw new Error(body.detail);
  return body;
}

// The gravest first.
export const OUTCOMES = {
  close: { word: "Close", title: "Closure", tone: "bad" },
  post: { word: "Post", title: "Posting required", tone: "wary" },
  undetermined: { word: "Undetermined", title: "For the owner to decide", tone: "wary" },
  open: { word: "No posting", title: "No posting", tone: "good" },
};

export const runPath = (id) => `runs/${encodeURIComponent(id)}`;
export const problem = (text) => h("p", { class: "notice bad", role: "alert" }, text);
export const notice = (tone, title, text) => h("p", { class: `notice ${tone ?? ""}` }, h("strong", {}, title), text);
export const badge = ({ word, tone }) => h("span", { class: `badge ${tone ?? ""}` }, word);
export const range = ({ q05, q95 }) => (q05 == null ? "" : `${factor(q05)}–${factor(q95)}`);
// Never rounded up, so that 0.998 does not read as 1.00.
export const factor = (value) => (value == null ? "" : (Math.floor(100 * value + 1e-9) / 100).toFixed(2));

export function chance(share) {
  if (share == null) return "";
  return share < 0.005 ? "under 1\u00a0%" : share >= 0.995 ? "over 99\u00a0%" : `${Math.round(100 * share)}\u00a0%`;
}

export function downloads(path, what) {
  const link = (format, label) => h("a", { href: address(path, { format }), download: true, "aria-label": `${what} as ${label}` }, label);
  return h("p", { class: "soft" }, `${what}: `, link("csv", "CSV"), " or ", link("xlsx", "xlsx"));
}

export function choice(label, values, chosen, show = String) {
  const select = h("select", { "aria-label": label });
  const offer = (offered, wanted) =>
    fill(select, offered.map((value) => h("option", { value, selected: value === wanted }, show(value))));
  offer(values, chosen);
  return { select, offer, label: h("label", {}, label, select) };
}

// A column is [heading, row => cell, classes]: "n" for numbers, and "minor" if a phone can do without it.
export function table(name, columns, rows, isChosen = () => false) {
  const head = h("tr", {}, columns.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, heading)));
  const cells = (row) => columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row)));
  const body = rows.map((row) => h("tr", { class: isChosen(row) && "chosen" }, cells(row)));
  const whole = h("table", {}, h("thead", {}, head), h("tbody", {}, body));
  return h("div", { class: "wide", tabindex: 0, role: "region", "aria-label": name }, whole);
}
