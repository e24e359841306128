import { factor, h } from "./dom.js";

const WIDTH = 440;
const [BLUE, ORANGE, RED, INK] = ["#56b4e9", "#b87d00", "#a84300", "#222"];
const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

const scale = (from, to, first, last) => (value) => first + ((value - from) / (to - from)) * (last - first);
const line = (x1, y1, x2, y2, stroke, more = {}) => h("line", { x1, y1, x2, y2, stroke, ...more });
const text = (x, y, content, anchor = "middle", more = {}) => h("text", { x, y, "text-anchor": anchor, ...more }, content);
const chart = (height, label, ...parts) => h("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": label }, parts);

function axis(x, from, to, y, label) {
  const rough = (to - from) / 6;
  const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const ticks = [];
  for (let n = Math.ceil(from / step); n * step <= to; n++) ticks.push(Number((n * step).toPrecision(6)));
  return [
    line(x(from), y, x(to), y, INK),
    ticks.map((tick) => [line(x(tick), y, x(tick), y + 4, INK), text(x(tick), y + 18, String(tick))]),
    text((x(from) + x(to)) / 2, y + 36, label),
  ];
}

export function distributionChart({ rating, code, edges, counts }) {
  const ends = [edges[0], edges.at(-1), 1, code ?? 1];
  const margin = 0.12 * (Math.max(...ends) - Math.min(...ends)) + 0.01;
  const [from, to] = [Math.min(...ends) - margin, Math.max(...ends) + margin];
  const [x, y] = [scale(from, to, 15, WIDTH - 15), scale(0, Math.max(...counts), 190, 62)];
  const bars = counts.map((count, n) =>
    h("rect", { x: x(edges[n]), y: y(count), width: Math.max(x(edges[n + 1]) - x(edges[n]), 1) + 0.4, height: 190 - y(count), fill: BLUE }),
  );
  const marks = [
    [1, "RF = 1", RED, "6 4"],
    [code, `code ${factor(code)}`, ORANGE, "2 3"],
    [rating.decision, `decision ${factor(rating.decision)}`, INK, null],
  ].map(([value, label, colour, dashes], n) => {
    if (value == null) return null;
    const isRightmost = value >= rating.decision && (n < 2 || code == null || value > code);
    const side = x(value) > WIDTH - 95 || (!isRightmost && x(value) > 95) ? -1 : 1;
    return [
      line(x(value), 4 + 17 * n, x(value), 190, colour, { "stroke-width": 2, "stroke-dasharray": dashes }),
      text(x(value) + 5 * side, 15 + 17 * n, label, side > 0 ? "start" : "end"),
    ];
  });
  const label = `The rating factor lies between ${factor(rating.q05)} and ${factor(rating.q95)} nine times in ten`;
  return chart(232, label, bars, marks, axis(x, from, to, 190, "rating factor (ratio)"));
}

function viridis(share) {
  const at = Math.min(Math.max(share, 0), 1) * (VIRIDIS.length - 1);
  const index = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[index].map((part, n) => Math.round(part + (at - index) * (VIRIDIS[index + 1][n] - part)))})`;
}

export function planChart({ deck, members, unit }) {
  const [xs, ys] = [0, 1].map((n) => deck.map((corner) => corner[n]));
  const [from, to] = [Math.min(...xs), Math.max(...xs)];
  const [x, y] = [scale(from, to, 22, WIDTH - 80), scale(0, Math.max(...ys), 205, 34)];
  const low = Math.min(...members.map((member) => member.decision));
  const high = Math.max(Math.min(Math.max(...members.map((member) => member.decision)), 2 * Math.abs(low)), low + 0.01);
  const drawn = members.map(({ member, decision, ends: [[x1, y1], [x2, y2]] }) => {
    const [name, isAlong] = [`${member} ${factor(decision)}`, y1 === y2];
    const stroke = line(x(x1), y(y1), x(x2), y(y2), viridis((decision - low) / (high - low)), { "stroke-width": 6 });
    stroke.append(h("title", {}, name));
    const small = { class: "small" };
    if (members.length > 24) return stroke;
    if (isAlong) return [stroke, text(x(to) + 8, y(y2) + 4, name, "start", small)];
    return [stroke, text(x(x2), 14, member, "middle", small), text(x(x2), 27, factor(decision), "middle", small)];
  });
  const outline = h("polygon", { points: deck.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), fill: "#eee", stroke: "#777" });
  return chart(256, "The plan of the bridge, with each member's rating", outline, drawn, axis(x, from, to, 214, `x (${unit})`));
}

export function truckChart(axles, { force, length }) {
  let behind = 0;
  const places = axles.map((axle, n) => (behind += n ? axle.spacing : 0));
  const x = scale(0, behind || 1, 45, WIDTH - 45);
  const radius = Math.max(Math.min(13, ...places.slice(1).map((place, n) => (x(place) - x(places[n])) / 2 - 1)), 2);
  const small = { class: "small" };
  return chart(
    140,
    `A truck of ${axles.length} axles`,
    h("rect", { x: 15, y: 10, width: 48, height: 46, rx: 8, fill: "#0065a0" }),
    h("rect", { x: 66, y: 28, width: WIDTH - 84, height: 28, rx: 3, fill: BLUE }),
    line(5, 82, WIDTH - 5, 82, INK),
    places.map((place, n) => [
      h("circle", { cx: x(place), cy: 82 - radius, r: radius, fill: INK }),
      text(x(place), 97, String(axles[n].load), "middle", { "font-weight": 600 }),
      n > 0 && text((x(place) + x(places[n - 1])) / 2, 113, String(axles[n].spacing), "middle", small),
    ]),
    text(WIDTH / 2, 133, `axle loads (${force}) and spacings (${length})`, "middle", small),
  );
}
