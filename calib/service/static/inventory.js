import { ask, badge, chance, downloads, factor, fill, h, OUTCOMES, range, runPath, table } from "./dom.js";

const SORTS = {
  Bridge: (run) => run.name.toLowerCase(),
  Rating: (run) => run.decision,
  Posting: (run) => (run.outcome ? Object.keys(OUTCOMES).indexOf(run.outcome) : null),
  "Chance of posting": (run) => run.p_posting,
};
const STATES = { untrusted: "refused", damaged: "refused" };
const RECHECK_MS = 3000;
// Kept while the pages are open, so that coming back from a bridge finds the list as it was left.
let [sortedBy, direction, sought] = ["Rating", 1, ""];

const standing = (run) =>
  run.state === "rated" ? (OUTCOMES[run.outcome] ?? { word: "Rated" }) : { word: capital(run.state), tone: STATES[run.state] };
const capital = (word) => word[0].toUpperCase() + word.slice(1);
const compare = (a, b) => (a == null || b == null ? (a == null) - (b == null) : direction * ((a > b) - (a < b)));
const inOrder = (first, second) => compare(SORTS[sortedBy](first), SORTS[sortedBy](second)) || compare(first.decision, second.decision);

function ratedFor({ rating }) {
  const words = rating.split(" ");
  return rating && `${words.slice(0, -3).join(" ")}, ${words.at(-3).toUpperCase()} ${words.at(-2)}, ${words.at(-1)}`;
}

function tally(runs) {
  const counts = new Map();
  for (const { word } of runs.map(standing)) counts.set(word, (counts.get(word) ?? 0) + 1);
  const parts = [...counts].map(([word, count]) => `${word}: ${count}`);
  return runs.length ? `${runs.length} run${runs.length > 1 ? "s" : ""}. ${parts.join(". ")}.` : "";
}

export async function inventoryPage(page) {
  let runs = await ask("runs");
  const search = h("input", { type: "search", value: sought, oninput: () => draw() });
  const [list, count] = [h("div"), h("p", { class: "soft", role: "status" })];

  function sortButton(heading) {
    const onclick = () => {
      [sortedBy, direction] = [heading, heading === sortedBy ? -direction : 1];
      draw();
      list.querySelector("[aria-sort] button").focus();
    };
    return h("button", { type: "button", onclick }, heading);
  }

  function draw() {
    sought = search.value;
    const wanted = sought.trim().toLowerCase();
    const shown = runs.filter((run) => `${run.name} ${run.id}`.toLowerCase().includes(wanted)).sort(inOrder);
    const name = (run) => [h("a", { href: `#/${runPath(run.id)}` }, run.name), run.id !== run.name && h("div", { class: "soft" }, run.id)];
    const columns = [
      [sortButton("Bridge"), name],
      [sortButton("Rating"), (run) => h("b", {}, factor(run.decision)), "n"],
      ["5 to 95 %", range, "n minor"],
      ["Code rating", (run) => factor(run.code), "n minor"],
      [sortButton("Posting"), (run) => badge(standing(run))],
      [sortButton("Chance of posting"), (run) => chance(run.p_posting), "n minor"],
      ["Rated for", (run) => h("span", { class: "soft" }, run.state === "rated" ? ratedFor(run) : "No rating"), "minor"],
    ];
    const none = runs.length ? "No bridge matches." : "There are no runs here yet. A run appears as soon as it is in the folder.";
    fill(list, shown.length ? table("Bridges", columns, shown) : h("p", {}, none));
    fill(count, tally(shown));
    const sorted = [...list.querySelectorAll("th")].find((cell) => cell.textContent === sortedBy);
    sorted?.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  }

  async function recheck() {
    if (!page.isConnected || !runs.some((run) => ["checking", "unfinished"].includes(run.state))) return;
    // Drawing again would take the focus from someone who is working through the list.
    if (!list.contains(document.activeElement)) {
      runs = await ask("runs").catch(() => runs);
      draw();
    }
    setTimeout(recheck, RECHECK_MS);
  }

  const tools = h("div", { class: "row apart" }, h("label", {}, "Find a bridge", search), downloads("runs", "The list"));
  fill(page, h("h1", {}, "Bridges"), count, h("div", { class: "card" }, tools, list));
  draw();
  setTimeout(recheck, RECHECK_MS);
}
