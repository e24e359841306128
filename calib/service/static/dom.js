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
  const response = await fetch(address(path, query), options);
  const body = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
  if (!response.ok) throw new Error(body.detail);
  return body;
}

export const runPath = (id) => `runs/${encodeURIComponent(id)}`;
export const problem = (text) => h("p", { class: "notice bad", role: "alert" }, text);
// Never rounded up, so that 0.998 does not read as 1.00.
export const factor = (value) => (value == null ? "" : (Math.floor(100 * value + 1e-9) / 100).toFixed(2));

export function chance(share) {
  if (share == null) return "";
  return share < 0.005 ? "under 1 %" : share > 0.995 ? "over 99 %" : `${Math.round(100 * share)} %`;
}

export function choice(label, values, chosen, show = String) {
  const select = h("select", { "aria-label": label });
  const offer = (offered, wanted) =>
    fill(select, offered.map((value) => h("option", { value, selected: value === wanted }, show(value))));
  offer(values, chosen);
  return { select, offer, label: h("label", {}, label, select) };
}

// A column is [heading, row => cell, isNumber].
export function table(name, columns, rows) {
  const kind = (isNumber) => ({ class: isNumber ? "n" : null });
  const head = h("tr", {}, columns.map(([heading, , isNumber]) => h("th", { scope: "col", ...kind(isNumber) }, heading)));
  const body = rows.map((row) => h("tr", {}, columns.map(([, cell, isNumber]) => h("td", kind(isNumber), cell(row)))));
  const whole = h("table", {}, h("thead", {}, head), h("tbody", {}, body));
  return h("div", { class: "wide", tabindex: 0, role: "region", "aria-label": name }, whole);
}
