import { ask, badge, fill, h, notice, OUTCOMES, problem, runPath, table } from "./dom.js";

const POLL_MS = 1000;
const TONES = { done: "good", failed: "bad", running: "wary" };
const isUnfinished = (launch) => ["queued", "running"].includes(launch.state);
const withToken = (token) => ({ Authorization: `Bearer ${token}` });
let lastToken = "";

export async function uploadPage(page) {
  const [health, launches] = await Promise.all([fetch("health").then((answer) => answer.json()), ask("campaigns")]);
  const heading = h("h1", {}, "New campaign");
  if (!health.launching) {
    return fill(page, heading, notice("", "Launching is off", "Whoever runs this service can turn it on, by setting a token in CALIB_TOKEN."));
  }
  const file = (label, name, more) => h("div", { class: "row" }, h("label", {}, label, h("input", { type: "file", name, required: true, ...more })));
  const [token, send, answer] = [tokenField(), h("button", {}, "Check and run"), h("div", { "aria-live": "polite" })];

  async function onsubmit(event) {
    event.preventDefault();
    [send.disabled, lastToken] = [true, token.value];
    fill(answer, h("p", { class: "soft" }, "Checking the files…"));
    try {
      const launch = await ask("campaigns", {}, { method: "POST", headers: withToken(lastToken), body: new FormData(event.target) });
      location.hash = `#/campaigns/${launch.id}`;
    } catch (error) {
      fill(answer, problem(error.message));
    }
    send.disabled = false;
  }

  const columns = [
    ["Campaign", (one) => h("a", { href: `#/campaigns/${one.id}` }, one.name || one.id)],
    ["Uploaded", (one) => one.uploaded && new Date(one.uploaded).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })],
    ["State", (one) => badge({ word: one.state, tone: TONES[one.state] })],
  ];
  fill(
    page,
    heading,
    h("p", { class: "soft" }, "The files are checked first, and any mistake is listed. Then the bridge is calibrated and rated, which takes a few minutes."),
    h(
      "form",
      { class: "card", onsubmit },
      file("Bridge file (.toml)", "bridge", { accept: ".toml" }),
      file("Campaign file (.toml)", "campaign", { accept: ".toml" }),
      file("Measurements, and any table of wheels (.csv or .xlsx)", "measurements", { multiple: true }),
      h("div", { class: "row" }, h("label", {}, "Token", token), send),
      answer,
    ),
    launches.length > 0 && h("section", { class: "card" }, h("h2", {}, "Uploaded so far"), table("Campaigns", columns, launches.reverse())),
  );
}

export async function progressPage(page, id) {
  const path = `campaigns/${encodeURIComponent(id)}`;
  const [bar, status, refusal] = [h("progress", { max: 1, "aria-label": "Progress" }), h("div", { role: "status" }), h("div")];
  const token = tokenField();

  function onsubmit(event) {
    event.preventDefault();
    ask(path, {}, { method: "DELETE", headers: withToken(token.value) }).catch((error) => fill(refusal, problem(error.message)));
  }

  const cancel = h(
    "form",
    { onsubmit },
    h("p", { class: "soft" }, "It carries on if you leave this page."),
    h("div", { class: "row" }, h("label", {}, "Token", token), h("button", { class: "plain" }, "Cancel the run")),
  );

  async function finished() {
    const run = await ask(runPath(id)).catch((error) => ({ problem: error.message }));
    const result = run.problem ? notice("bad", "Finished, with no rating", run.problem) : notice(OUTCOMES[run.outcome]?.tone, "Finished", run.sentence);
    return [result, h("div", { class: "row" }, h("a", { class: "button", href: `#/${runPath(id)}` }, "See the result"))];
  }

  async function draw(launch) {
    bar.value = launch.progress;
    if (isUnfinished(launch)) {
      const stage = launch.state === "queued" ? "Waiting for its turn" : launch.stage || "Starting";
      fill(status, h("p", {}, `${stage}. The run is ${Math.floor(100 * launch.progress)} % done`));
      // A service that restarts takes the run up again, so a poll that fails is simply repeated.
      return setTimeout(() => page.isConnected && ask(path).then(draw, () => draw(launch)), POLL_MS);
    }
    cancel.remove();
    if (launch.state === "done") fill(status, await finished());
    else fill(status, launch.state === "failed" ? notice("bad", "Failed", launch.problem) : notice("", "Cancelled"));
  }

  const first = await ask(path);
  fill(page, h("h1", {}, first.name || id), h("p", { class: "soft" }, `Campaign ${id}`), h("div", { class: "card" }, bar, status, cancel, refusal));
  await draw(first);
}

function tokenField() {
  return h("input", { type: "password", required: true, autocomplete: "off", value: lastToken });
}
