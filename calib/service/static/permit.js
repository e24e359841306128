import { truckChart } from "./charts.js";
import { ask, chance, choice, factor, fill, h, notice, problem, runPath } from "./dom.js";

const SYSTEMS = {
  US: { force: "kip", length: "ft", gauge: 6, gross: ["tons", 0.5], axles: [[12, 0], [17, 14], [17, 4]] },
  SI: { force: "kN", length: "m", gauge: 1.83, gross: ["t", 1 / 9.80665], axles: [[55, 0], [75, 4.3], [75, 1.2]] },
};
const MOST_AXLES = 100;

export async function permitPage(page, id) {
  const run = await ask(runPath(id));
  const heading = h("h1", {}, "Permit on ", h("a", { href: `#/${runPath(id)}` }, run.name));
  if (!run.has_model) return fill(page, heading, problem(run.problem || "This run was made with another solver, and cannot rate a permit."));
  const units = SYSTEMS[run.units];
  const axles = units.axles.map(([load, spacing]) => ({ load, spacing }));
  const [rows, drawing, answer] = [h("tbody"), h("figure"), h("div", { "aria-live": "polite" })];
  const number = (value, more) => h("input", { type: "number", step: "any", min: 0.01, required: true, value, ...more });
  const [gauge, path] = [number(units.gauge), number(null, { required: false, placeholder: "anywhere" })];
  const [crawl, alone] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const offered = (n) => [...new Set(run.cases.map((key) => key[n]))];
  const method = choice("Method", offered(1), run.governing[1], (name) => name.toUpperCase());
  const credit = choice("Credit", offered(3), run.governing[3]);
  let edits = 0;

  // An answer never stands beside a truck that it was not given for.
  function changed() {
    edits++;
    fill(answer);
    if (!axles.every((axle, n) => axle.load > 0 && (!n || axle.spacing > 0))) return;
    const sum = (key, first) => axles.slice(first).reduce((total, axle) => total + axle[key], 0);
    const shown = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 1 });
    const gross = `${shown(sum("load", 0))} ${units.force} (${shown(sum("load", 0) * units.gross[1])} ${units.gross[0]})`;
    fill(drawing, truckChart(axles, units), h("figcaption", {}, `${gross} in all, over ${shown(sum("spacing", 1))} ${units.length}.`));
  }

  function drawRows() {
    const field = (axle, key, label) =>
      number(Number.isNaN(axle[key]) ? null : axle[key], { "aria-label": label, oninput: (event) => (axle[key] = event.target.valueAsNumber) });
    const row = (axle, n) => [
      h("th", { scope: "row" }, String(n + 1)),
      h("td", {}, field(axle, "load", `Axle ${n + 1} load (${units.force})`)),
      h("td", {}, n > 0 && field(axle, "spacing", `Spacing behind axle ${n} (${units.length})`)),
    ];
    fill(rows, axles.map((axle, n) => h("tr", {}, row(axle, n))));
    changed();
  }

  function addAxle() {
    if (axles.length < MOST_AXLES) axles.push({ load: axles.at(-1).load, spacing: units.axles.at(-1)[1] });
    drawRows();
    rows.lastChild.querySelector("input").focus();
  }

  function removeAxle() {
    if (axles.length > 1) axles.pop();
    drawRows();
  }

  async function onsubmit(event) {
    event.preventDefault();
    const vehicle = {
      name: "The vehicle",
      axle_loads: axles.map((axle) => `${axle.load} ${units.force}`),
      axle_spacings: axles.slice(1).map((axle) => `${axle.spacing} ${units.length}`),
      gauge: `${gauge.value} ${units.length}`,
    };
    const query = { method: method.select.value, credit: credit.select.value, crawl: crawl.checked, alone: alone.checked, notes: true };
    if (path.value) query.path = `${path.value} ${units.length}`;
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(vehicle) };
    const turn = ++edits;
    fill(answer, h("p", { class: "soft" }, "Rating…"));
    const shown = await ask(`${runPath(id)}/permit`, query, options).then(
      (rated) => verdict(rated, run.governing[3]),
      (error) => problem(error.message),
    );
    if (turn === edits) fill(answer, shown).scrollIntoView({ block: "nearest" });
  }

  const button = (label, onclick) => h("button", { type: "button", class: "plain", onclick }, label);
  const headings = ["Axle", `Load (${units.force})`, `Spacing (${units.length})`].map((text) => h("th", { scope: "col" }, text));
  const form = h(
    "form",
    { class: "card", onsubmit, oninput: changed },
    h("h2", {}, "Axles, front to rear"),
    h("table", { class: "axles" }, h("thead", {}, h("tr", {}, headings)), rows),
    h("div", { class: "row" }, button("Add an axle", addAxle), button("Remove the last", removeAxle)),
    h("div", { class: "row" }, h("label", {}, `Wheel gauge (${units.length})`, gauge), method.label, credit.label),
    h("h2", { class: "later" }, "Conditions of the permit"),
    h("div", { class: "row" }, h("label", { class: "tick" }, crawl, "At a crawl"), h("label", { class: "tick" }, alone, "Alone on the bridge")),
    h("div", { class: "row" }, h("label", {}, `Centreline at y, from the deck's edge (${units.length})`, path)),
    h("button", {}, "Rate it"),
  );
  fill(page, heading, h("div", { class: "pair" }, form, h("div", { class: "card" }, drawing, answer)));
  drawRows();
}

function verdict({ rows: [row], notes, passes }, governing) {
  const odds = row.credit === "code" ? "" : ` The chance that it reaches 1 is ${chance(1 - row.p_below_1)}.`;
  const rung = row.credit === governing ? "" : ` This is on the ${row.credit} rung; the bridge's decision rests on the ${governing} rung.`;
  return [
    notice(passes ? "good" : "bad", passes ? "Pass" : "Fail", `The rating factor is ${factor(row.decision)}.${odds}${rung}`),
    h("ul", { class: "soft" }, notes.filter((note) => !note.includes("p_below_1")).map((note) => h("li", {}, note))),
  ];
}
