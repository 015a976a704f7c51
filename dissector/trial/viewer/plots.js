// Latencies and locations. Marks are binned, so a plot's size does not grow with the messages.

import { el, svg } from "#viewer/dom.js";
import { count, duration, instant, shortUri } from "#viewer/wording.js";

/** @import { Message } from "#viewer/report-types.js" */
/** @typedef {{ at: number, label: string }} Tick `at` runs from 0 to 1 along its axis */

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [520, 250, 64, 490, 12, 222];
const SERIES = 6;

const plotX = (/** @type {number} */ share) => LEFT + share * (RIGHT - LEFT);
const plotY = (/** @type {number} */ share) => BOTTOM - share * (BOTTOM - TOP);

/** @param {number[]} values @returns {[number, number]} */
function extent(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** @param {string} title @param {Tick[]} across @param {Tick[]} up @param {Node[]} marks @param {string[]} legend */
function plot(title, across, up, marks, legend = []) {
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
    up.flatMap(({ at, label }) => [
      svg("path", { class: "grid", d: `M${LEFT} ${plotY(at)}H${RIGHT}` }),
      svg("text", { x: LEFT - 8, y: plotY(at) + 4, "text-anchor": "end" }, label),
    ]),
    across.flatMap(({ at, label }) => [
      svg("path", { class: "grid", d: `M${plotX(at)} ${TOP}V${BOTTOM + 4}` }),
      svg("text", { x: plotX(at), y: BOTTOM + 19, "text-anchor": "middle" }, label),
    ]),
    marks,
  );
  const keys = legend.map((name, index) => el("span", { class: `key series-${index}` }, name));
  return el("figure", { class: "plot" }, el("figcaption", {}, title), drawing, el("div", { class: "legend" }, keys));
}

/** One path for all points, with one dot to a pixel. @param {[number, number][]} shares @param {number} series */
function dots(shares, series) {
  const moves = new Set(shares.map(([x, y]) => `M${Math.round(plotX(x))} ${Math.round(plotY(y))}h0`));
  return svg("path", { class: `dots series-${series}${moves.size > 500 ? " fine" : ""}`, d: [...moves].join("") });
}

/** Whole decades. @param {number[]} latencies */
function logScale(latencies) {
  const log = (/** @type {number} */ ms) => Math.log10(Math.max(ms, 0.01));
  const [least, most] = extent(latencies);
  const first = Math.floor(log(least));
  const decades = Math.floor(log(most)) + 1 - first;
  const ticks = Array.from({ length: decades + 1 }, (_, index) => ({
    at: index / decades,
    label: duration(10 ** (first + index)),
  }));
  return { ticks, share: (/** @type {number} */ ms) => (log(ms) - first) / decades };
}

/** @param {number[]} latencies @param {string} noun */
function distribution(latencies, noun) {
  const BINS = 30;
  const scale = logScale(latencies);
  const bins = Array.from({ length: BINS }, () => 0);
  for (const bin of latencies.map((ms) => Math.floor(scale.share(ms) * BINS))) bins[bin] = (bins[bin] ?? 0) + 1;
  const step = Math.ceil(extent(bins)[1] / 4);
  const unit = 10 ** (String(step).length - 1);
  const top = 4 * Math.ceil(step / unit) * unit;
  const bars = bins.map((number, bin) =>
    svg(
      "rect",
      {
        class: "bar",
        x: plotX(bin / BINS) + 1,
        width: (RIGHT - LEFT) / BINS - 2,
        y: plotY(number / top),
        height: BOTTOM - plotY(number / top),
      },
      svg("title", {}, count(number, "message")),
    ),
  );
  const up = [0, 0.25, 0.5, 0.75, 1].map((at) => ({ at, label: (at * top).toLocaleString("en") }));
  return plot(`Messages by time to ${noun}`, scale.ticks, up, bars);
}

/** @param {Message[]} messages */
export function latencyPlots(messages) {
  const series = /** @type {const} */ (["delivered_ms", "read_ms"]).map((key) =>
    messages
      .filter((message) => message[key] !== undefined)
      .map((message) => ({ time: instant(message.time), ms: message[key] ?? 0 })),
  );
  const [delivered = [], read = []] = series;
  const all = series.flat();
  if (all.length === 0) return [];
  const scale = logScale(all.map(({ ms }) => ms));
  const [start, end] = extent(all.map(({ time }) => time));
  const span = Math.max(end - start, 4000);
  const clock = (/** @type {number} */ time) =>
    new Date(time)
      .toISOString()
      .slice(...(span > 86_400e3 ? [5, 16] : [11, 19]))
      .replace("T", " ");
  const across = [0, 0.25, 0.5, 0.75, 1].map((at) => ({ at, label: clock(start + at * span) }));
  const marks = series.map((points, index) =>
    dots(
      points.map(({ time, ms }) => [(time - start) / span, scale.share(ms)]),
      index,
    ),
  );
  const [chosen, noun] = delivered.length > 0 ? [delivered, "delivery"] : [read, "reading"];
  return [
    distribution(
      chosen.map(({ ms }) => ms),
      noun,
    ),
    plot("Latency over the trial", across, scale.ticks, marks, ["delivered", "read"]),
  ];
}

/** To scale, with north up. @param {Message[]} messages */
export function locationPlot(messages) {
  const fixes = messages.flatMap(({ sender, latitude: north, longitude: east }) =>
    north === undefined || east === undefined ? [] : [{ sender: shortUri(sender), north, east }],
  );
  if (fixes.length === 0) return undefined;
  const [south, north] = extent(fixes.map((fix) => fix.north));
  const [west, east] = extent(fixes.map((fix) => fix.east));
  const aspect = (RIGHT - LEFT) / (BOTTOM - TOP) / Math.max(Math.cos(((south + north) / 360) * Math.PI), 0.05);
  const tall = 1.2 * Math.max(north - south, (east - west) / aspect, 0.002);
  const [wide, middle, centre] = [tall * aspect, (south + north) / 2, (west + east) / 2];
  const ticks = (/** @type {number} */ mid, /** @type {number} */ span) =>
    [0, 0.25, 0.5, 0.75, 1].map((at) => ({ at, label: `${(mid + (at - 0.5) * span).toFixed(span > 1 ? 1 : 4)}°` }));
  const senders = [...new Set(fixes.map((fix) => fix.sender))];
  const names = senders.length > SERIES ? [...senders.slice(0, SERIES - 1), "others"] : senders;
  const seriesOf = new Map(senders.map((sender, index) => [sender, Math.min(index, SERIES - 1)]));
  const marks = names.map((_, series) =>
    dots(
      fixes
        .filter((fix) => seriesOf.get(fix.sender) === series)
        .map((fix) => [0.5 + (fix.east - centre) / wide, 0.5 + (fix.north - middle) / tall]),
      series,
    ),
  );
  const kilometres = Number((tall * 111.2).toPrecision(2));
  return plot(
    `${count(fixes.length, "location")}; north is up, and the plot is ${kilometres} km high`,
    ticks(centre, wide),
    ticks(middle, tall),
    marks.reverse(),
    names,
  );
}
