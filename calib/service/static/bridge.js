import { distributionChart, planChart } from "./charts.js";
import { address, ask, chance, choice, downloads, factor, fill, h, notice, OUTCOMES, problem, range, runPath, table } from "./dom.js";

const distinct = (values) => [...new Set(values)];

export async function bridgePage(page, id) {
  const path = runPath(id);
  const run = await ask(path);
  const reportLink = (label, units) => h("a", { class: "button plain", href: address(`${path}/report`, { units }) }, label);
  const report = ["rated", "untrusted"].includes(run.state) && reportLink("Report");
  if (run.state !== "rated" || !run.cases.length) {
    const why = run.problem ? notice("bad", `No rating: this run is ${run.state}`, run.problem) : notice("", "No rating", "Its campaign declares nothing to rate.");
    return fill(page, h("h1", {}, run.name), why, h("div", { class: "row" }, report));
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
    for (const part of [result, posting]) part.ariaBusy = "true";
    const parts = await Promise.all([
      ask(`${path}/picture`, { vehicle, method, level, credit }),
      ask(`${path}/ratings`, { vehicle, method, level }),
      run.has_model && ask(`${path}/posting`, { method, credit, notes: true }),
    ]).then(
      ([picture, rungs, posted]) => [ratingSection(picture, rungs, run.governing[3]), posted && postingSection(posted, path)],
      (error) => [problem(error.message), null],
    );
    if (turn === latest) [result, posting].forEach((part, n) => (fill(part, parts[n]).ariaBusy = "false"));
  }

  const [outcome, other] = [OUTCOMES[run.outcome], run.units === "SI" ? "US" : "SI"];
  const permit = run.has_model && h("a", { class: "button", href: `#/${path}/permit` }, "Rate a permit");
  fill(
    page,
    h("h1", {}, run.name),
    h("p", { class: "soft" }, run.description),
    outcome && notice(outcome.tone, outcome.title, run.sentence),
    run.warnings.length > 0 && h("ul", { class: "soft" }, run.warnings.map((warning) => h("li", {}, h("b", {}, "Warning: "), warning))),
    h("div", { class: "row" }, permit, report, reportLink(`Report in ${other} units`, other)),
    h(
      "section",
      { class: "card" },
      h("h2", {}, "Rating"),
      h("div", { class: "row", onchange: () => update(choices.map(({ select }) => select.value)) }, choices.map(({ label }) => label)),
      result,
      downloads(`${path}/ratings`, "Every rating"),
    ),
    posting,
  );
  await update(run.governing);
}

function ratingSection(picture, rungs, governing) {
  const { rating } = picture;
  const spread = ` (${factor(rating.q05)} to ${factor(rating.q95)}, nine times in ten). The chance of a factor below 1 is ${chance(rating.p_below_1)}`;
  const isCode = rating.credit === "code";
  const columns = [
    ["Credit", (row) => [row.credit, row.credit === governing && h("span", { class: "soft" }, " (governs)")]],
    ["Rating factor", (row) => factor(row.decision), "n"],
    ["5 to 95 %", (row) => row.credit !== "code" && range(row), "n"],
    ["Chance below 1", (row) => row.credit !== "code" && chance(row.p_below_1), "n minor"],
    ["Governed by", (row) => `${row.member}, ${row.limit_state}`, "minor"],
  ];
  const figure = (chart, caption) => h("figure", {}, chart, h("figcaption", {}, caption));
  return [
    h("p", { id: "rating" }, `${rating.vehicle} rates `, h("b", { class: "figure" }, factor(rating.decision)), `${isCode ? "" : spread}. ${rating.member} governs, in ${rating.limit_state}.`),
    h("p", { class: "soft" }, picture.assumes, rating.credit === governing ? "" : ` The bridge's decision rests on the ${governing} rung, not on this one.`),
    h(
      "div",
      { class: "pair" },
      figure(distributionChart(picture), isCode ? "The code gives one value, with no spread." : "How likely each rating factor is, model error included."),
      picture.members.length > 0 && figure(planChart(picture), "Each member's rating factor, in plan."),
    ),
    table("The ladder of credit", columns, rungs, (row) => row.credit === rating.credit),
  ];
}

function postingSection({ rows, notes }, path) {
  const sign = (row) => (row.posting_tons == null ? "none" : Math.floor(row.posting_tons + 1e-9) || "barred");
  const columns = [
    ["Vehicle", (row) => row.vehicle, "whole"],
    ["Weight (tons)", (row) => row.weight_tons.toFixed(2), "n minor"],
    [`Rating factor, ${rows[0].level}`, (row) => factor(row.rating_factor), "n"],
    ["Safe load (tons)", (row) => factor(row.safe_load_tons), "n"],
    ["Sign (tons)", (row) => h("b", {}, String(sign(row))), "n"],
  ];
  return h(
    "section",
    { class: "card" },
    h("h2", {}, "Posting"),
    h("p", {}, notes[0]),
    table("Posting", columns, rows),
    h("ul", { class: "soft" }, notes.slice(1, -1).map((note) => h("li", {}, note))),
    downloads(`${path}/posting`, "Every posting"),
  );
}
