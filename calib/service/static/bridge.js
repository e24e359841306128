import { distributionChart, planChart } from "./charts.js";
import { address, ask, chance, choice, factor, fill, h, problem, runPath, table } from "./dom.js";

const distinct = (values) => [...new Set(values)];

export async function bridgePage(page, id) {
  const [path, run] = [runPath(id), await ask(runPath(id))];
  const hasReport = ["rated", "untrusted"].includes(run.state);
  const report = hasReport && h("a", { href: address(`${path}/report`) }, "Report");
  if (run.state !== "rated" || !run.cases.length) {
    const why = run.problem ? problem(`No rating: this run is ${run.state}. ${run.problem}`) : h("p", {}, "This run rates nothing.");
    return fill(page, h("h1", {}, run.name), why, h("p", {}, report));
  }
  const choices = [["Vehicle"], ["Method", (method) => method.toUpperCase()], ["Level"], ["Credit"]].map(
    ([label, show]) => choice(label, [], null, show),
  );
  const [result, posting] = [h("div", { "aria-live": "polite" }), h("div")];
  let latest = 0;

  // Each list offers only what goes with the choices before it.
  function chosen(wanted) {
    let cases = run.cases;
    return choices.map(({ offer, select }, n) => {
      const offered = distinct(cases.map((key) => key[n]));
      offer(offered, [wanted[n], run.governing[n], offered[0]].find((value) => offered.includes(value)));
      cases = cases.filter((key) => key[n] === select.value);
      return select.value;
    });
  }

  async function update(wanted) {
    const [[vehicle, method, level, credit], turn] = [chosen(wanted), ++latest];
    try {
      const [picture, posted] = await Promise.all([
        ask(`${path}/picture`, { vehicle, method, level, credit }),
        run.has_model && ask(`${path}/posting`, { method, credit, notes: true }),
      ]);
      if (turn !== latest) return;
      fill(result, ratingSection(picture, credit === run.governing[3]));
      fill(posting, posted && postingSection(posted));
    } catch (error) {
      fill(result, problem(error.message));
    }
  }

  const download = (name, label) => [
    `${label}: `,
    ["csv", "xlsx"].map((format) => [h("a", { href: address(`${path}/${name}`, { format }), download: true }, `${name}.${format}`), " "]),
  ];
  fill(
    page,
    h("h1", {}, run.name),
    h("p", { class: "soft" }, run.description),
    run.sentence && h("p", { class: `notice lead ${run.outcome === "open" ? "good" : ""}` }, run.sentence),
    run.warnings.map((warning) => h("p", { class: "soft" }, `Warning: ${warning}`)),
    h("div", { class: "row" }, run.has_model && h("a", { class: "button", href: `#/${path}/permit` }, "Rate a permit"), report),
    h("h2", {}, "Rating"),
    h("div", { class: "row", onchange: () => update(choices.map(({ select }) => select.value)) }, choices.map(({ label }) => label)),
    result,
    posting,
    h("h2", {}, "Downloads"),
    h("p", {}, download("ratings", "Every rating")),
    run.has_model && h("p", {}, download("posting", "Every posting")),
  );
  await update(run.governing);
}

function ratingSection(picture, governs) {
  const { rating } = picture;
  const range = rating.credit === "code" ? "" : ` (${factor(rating.q05)} to ${factor(rating.q95)} nine times in ten; the chance that it is under 1 is ${chance(rating.p_below_1)})`;
  return [
    h("p", {}, `${rating.vehicle} rates `, h("b", {}, factor(rating.decision)), `${range}. ${rating.member} governs, in ${rating.limit_state}.`),
    h("p", { class: "soft" }, picture.assumes, governs ? "" : " This rung does not govern unless the engineer opts in."),
    h(
      "div",
      { class: "pair" },
      h("figure", {}, distributionChart(picture), h("figcaption", {}, "The rating factor over the posterior, model error included.")),
      picture.members.length > 0 && h("figure", {}, planChart(picture), h("figcaption", {}, "Each member's rating, in plan. The darkest is the lowest.")),
    ),
  ];
}

function postingSection({ rows, notes }) {
  const sign = (row) => (row.posting_tons == null ? "none" : Math.floor(row.posting_tons + 1e-9) || "barred");
  const columns = [
    ["Vehicle", (row) => row.vehicle],
    ["Sign (tons)", (row) => String(sign(row)), true],
    ["Rating factor", (row) => factor(row.rating_factor), true],
    ["Safe load (tons)", (row) => factor(row.safe_load_tons), true],
    ["Weight (tons)", (row) => String(row.weight_tons), true],
  ];
  return [h("h2", {}, "Posting"), h("p", {}, notes[0]), table("Posting", columns, rows), h("ul", { class: "soft" }, notes.slice(1, -1).map((note) => h("li", {}, note)))];
}
