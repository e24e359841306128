import { ask, chance, factor, fill, h, runPath, table } from "./dom.js";

const OUTCOMES = { close: "Close", post: "Post", undetermined: "Undetermined", open: "No posting" };
const SORTS = {
  Bridge: (run) => run.name.toLowerCase(),
  Rating: (run) => run.decision,
  Posting: (run) => (run.outcome ? Object.keys(OUTCOMES).indexOf(run.outcome) : null),
  "Chance of posting": (run) => run.p_posting,
};
const RECHECK_MS = 2000;

export async function inventoryPage(page) {
  let runs = await ask("runs");
  let [sortedBy, direction] = ["Rating", 1];
  const search = h("input", { type: "search", oninput: () => draw() });
  const list = h("div");

  function sortButton(heading) {
    const onclick = () => {
      [sortedBy, direction] = [heading, heading === sortedBy ? -direction : 1];
      draw();
      list.querySelector("[aria-sort] button").focus();
    };
    return h("button", { type: "button", onclick }, heading);
  }

  function inOrder(first, second) {
    const [a, b] = [first, second].map(SORTS[sortedBy]);
    if (a == null || b == null) return (a == null) - (b == null);
    return direction * ((a > b) - (a < b));
  }

  function draw() {
    const wanted = search.value.trim().toLowerCase();
    const shown = runs.filter((run) => `${run.name} ${run.id}`.toLowerCase().includes(wanted)).sort(inOrder);
    const mark = (run) => h("span", { class: run.state === "checking" ? "soft" : "mark" }, run.state);
    const columns = [
      [sortButton("Bridge"), (run) => [h("a", { href: `#/${runPath(run.id)}` }, run.name), h("div", { class: "soft" }, run.id)]],
      [sortButton("Rating"), (run) => factor(run.decision), true],
      [sortButton("Posting"), (run) => (run.state === "rated" ? OUTCOMES[run.outcome] : mark(run))],
      [sortButton("Chance of posting"), (run) => chance(run.p_posting), true],
      ["5 to 95 %", (run) => (run.q05 == null ? "" : `${factor(run.q05)}–${factor(run.q95)}`), true],
      ["Code rating", (run) => factor(run.code), true],
      ["Rated for", (run) => run.rating],
    ];
    fill(list, shown.length ? table("Bridges", columns, shown) : h("p", {}, runs.length ? "No bridge matches." : "There are no runs yet."));
    const sorted = [...list.querySelectorAll("th")].find((cell) => cell.textContent === sortedBy);
    sorted?.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  }

  async function recheck() {
    if (!page.isConnected || !runs.some((run) => run.state === "checking")) return;
    runs = await ask("runs").catch(() => runs);
    draw();
    setTimeout(recheck, RECHECK_MS);
  }

  fill(page, h("h1", {}, "Bridges"), h("div", { class: "row" }, h("label", {}, "Find a bridge", search)), list);
  draw();
  setTimeout(recheck, RECHECK_MS);
}
