import { ask, fill, h, problem, runPath, table } from "./dom.js";

const POLL_MS = 1000;
const isUnfinished = (launch) => ["queued", "running"].includes(launch.state);
const withToken = (token) => ({ Authorization: `Bearer ${token}` });
let lastToken = "";

export async function uploadPage(page) {
  const [health, launches] = await Promise.all([fetch("health").then((answer) => answer.json()), ask("campaigns")]);
  const heading = h("h1", {}, "New campaign");
  if (!health.launching) {
    return fill(page, heading, h("p", { class: "notice" }, "Launching is off. Whoever runs this service can turn it on by setting a token."));
  }
  const file = (label, name, more) => h("div", { class: "row" }, h("label", {}, label, h("input", { type: "file", name, required: true, ...more })));
  const [token, send, answer] = [tokenField(), h("button", {}, "Check and run"), h("div", { "aria-live": "polite" })];

  async function onsubmit(event) {
    event.preventDefault();
    [send.disabled, lastToken] = [true, token.value];
    fill(answer, h("p", { class: "soft" }, "Checking…"));
    try {
      const launch = await ask("campaigns", {}, { method: "POST", headers: withToken(lastToken), body: new FormData(event.target) });
      location.hash = `#/campaigns/${launch.id}`;
    } catch (error) {
      fill(answer, problem(error.message));
    }
    send.disabled = false;
  }

  const columns = [["Campaign", (one) => h("a", { href: `#/campaigns/${one.id}` }, one.id)], ["State", (one) => one.state]];
  fill(
    page,
    heading,
    h(
      "form",
      { onsubmit },
      file("Bridge file", "bridge", { accept: ".toml" }),
      file("Campaign file", "campaign", { accept: ".toml" }),
      file("Measurements, and any table of wheels", "measurements", { multiple: true }),
      h("div", { class: "row" }, h("label", {}, "Token", token)),
      send,
    ),
    answer,
    launches.length > 0 && [h("h2", {}, "Uploaded so far"), table("Campaigns", columns, launches)],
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

  const cancel = h("form", { class: "row", onsubmit }, h("label", {}, "Token", token), h("button", { class: "plain" }, "Cancel the run"));

  function draw(launch) {
    bar.value = launch.progress;
    if (launch.state === "done") fill(status, h("p", { class: "notice good" }, "Finished. ", h("a", { href: `#/${runPath(id)}` }, "See the result")));
    else if (launch.state === "failed") fill(status, problem(launch.problem));
    else fill(status, h("p", {}, { queued: "Waiting for its turn", cancelled: "Cancelled" }[launch.state] ?? (launch.stage || "Starting")));
    if (isUnfinished(launch)) setTimeout(() => page.isConnected && ask(path).then(draw, () => draw(launch)), POLL_MS);
    else cancel.remove();
  }

  const first = await ask(path);
  fill(page, h("h1", {}, `Campaign ${id}`), bar, status, cancel, refusal);
  draw(first);
}

function tokenField() {
  return h("input", { type: "password", required: true, autocomplete: "off", value: lastToken });
}
