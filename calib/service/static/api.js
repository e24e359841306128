import { fill, h } from "./dom.js";

export async function apiPage(page) {
  const { info, paths } = await (await fetch("openapi.json")).json();
  const routes = Object.keys(paths).sort().flatMap((path) => Object.entries(paths[path]).map(([verb, route]) => ({ verb, path, ...route })));
  const taken = (route) => (route.parameters ?? []).filter((one) => one.in === "query").map((one) => one.name).join(", ");
  const entry = (route) => [
    h("dt", {}, h("code", {}, `${route.verb.toUpperCase()} ${route.path}`)),
    h(
      "dd",
      {},
      route.description.split("`").map((part, n) => (n % 2 ? h("code", {}, part) : part)),
      taken(route) && h("div", { class: "soft" }, `Query: ${taken(route)}`),
    ),
  ];
  const intro = h("p", { class: "soft" }, `${info.description} `, h("a", { href: "openapi.json" }, "openapi.json"), " describes it in full.");
  fill(page, h("h1", {}, "API"), intro, h("dl", { class: "card" }, routes.map(entry)));
}
