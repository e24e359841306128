import { truckChart } from "./charts.js";
import { ask, chance, choice, factor, fill, h, problem, runPath } from "./dom.js";

const SYSTEMS = {
  US: { force: "kip", length: "ft", gauge: 6, axles: [[12, 0], [17, 14], [17, 4]] },
  SI: { force: "kN", length: "m", gauge: 1.83, axles: [[55, 0], [75, 4.3], [75, 1.2]] },
};
const MOST_AXLES = 100;

export async function permitPage(page, id) {
  const run = await ask(runPath(id));
  if (!run.has_model) throw new Error(run.problem || "This run cannot rate a permit.");
  const units = SYSTEMS[run.units];
  const axles = units.axles.map(([load, spacing]) => ({ load, spacing }));
  const [rows, drawing, answer] = [h("div"), h("figure"), h("div", { "aria-live": "polite" })];
  const number = (value, more) => h("input", { type: "number", step: "any", min: 0.01, required: true, value, ...more });
  const [gauge, path] = [number(units.gauge), number(null, { required: false })];
  const [crawl, alone] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const offered = (n) => [...new Set(run.cases.map((key) => key[n]))];
  const method = choice("Method", offered(1), run.governing[1], (name) => name.toUpperCase());
  const credit = choice("Credit", offered(3), run.governing[3]);
  let edits = 0;

  function changed() {
    edits++;
    fill(answer);
    if (axles.every((axle, n) => axle.load > 0 && (!n || axle.spacing > 0))) fill(drawing, truckChart(axles, units));
  }

  function drawRows() {
    const field = (axle, key, label) =>
      h("label", {}, label, number(axle[key], { oninput: (event) => (axle[key] = event.target.valueAsNumber) }));
    const row = (axle, n) => [
      field(axle, "load", `Axle ${n + 1} load (${units.force})`),
      n > 0 && field(axle, "spacing", `Behind axle ${n} (${units.length})`),
    ];
    fill(rows, axles.map((axle, n) => h("div", { class: "row" }, row(axle, n))));
    changed();
  }

  function resize(by) {
    if (by < 0 && axles.length > 1) axles.pop();
    if (by > 0 && axles.length < MOST_AXLES) axles.push({ load: axles.at(-1).load, spacing: units.axles.at(-1)[1] });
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
    const shown = await ask(`${runPath(id)}/permit`, query, options).then(verdict, (error) => problem(error.message));
    if (turn === edits) fill(answer, shown).scrollIntoView({ block: "nearest" });
  }

  const button = (label, onclick) => h("button", { type: "button", class: "plain", onclick }, label);
  const form = h(
    "form",
    { onsubmit, oninput: changed },
    rows,
    h("div", { class: "row" }, button("Add an axle", () => resize(1)), button("Remove the last", () => resize(-1))),
    h("div", { class: "row" }, h("label", {}, `Wheel gauge (${units.length})`, gauge), method.label, credit.label),
    h("div", { class: "row" }, h("label", {}, `Keep its centreline at y (${units.length}), if at all`, path)),
    h("div", { class: "row" }, h("label", { class: "tick" }, crawl, "At a crawl"), h("label", { class: "tick" }, alone, "Alone on the bridge")),
    h("button", {}, "Rate it"),
  );
  fill(page, h("h1", {}, "Permit on ", h("a", { href: `#/${runPath(id)}` }, run.name)), h("div", { class: "pair" }, form, h("div", {}, drawing, answer)));
  drawRows();
}

function verdict({ rows: [row], notes }) {
  const passes = row.decision >= 1;
  const lead = `${passes ? "Pass" : "Fail"}: the rating factor is ${factor(row.decision)}. The chance that it is 1 or more is ${chance(1 - row.p_below_1)}.`;
  return [h("p", { class: `notice lead ${passes ? "good" : "bad"}` }, lead), h("ul", { class: "soft" }, notes.map((note) => h("li", {}, note)))];
}
