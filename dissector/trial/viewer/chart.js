// Axes for charts of any width. Places across are percentages, so that text keeps its size.

import { el, svg } from "#viewer/dom.js";
import { duration } from "#viewer/wording.js";

/** @import { Child } from "#viewer/dom.js" */
/** @typedef {{ at: number, label: string }} Tick `at` runs from 0 to 1 along its axis */

/** @param {number} share */
export const across = (share) => `${(share * 100).toFixed(3)}%`;

/** @param {number[]} values @returns {[number, number]} */
export function extent(values) {
  return [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
}

/** The least round number that is no less than `value`, and whose half is round too. @param {number} value */
export function roundTop(value) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 4, 6, 8].find((step) => step * unit >= value) ?? 10);
}

/** For milliseconds, with ticks at 1, 2 and 5 where the range is narrow. @param {number[]} values */
export function logScale(values) {
  const log = (/** @type {number} */ ms) => Math.log10(Math.max(ms, 0.01));
  const [least, most] = extent(values).map(log);
  const [low = 0, high = 0] = [least, most];
  const steps = high - low > 2 ? [1] : [1, 2, 5];
  const decades = Array.from({ length: Math.floor(high) - Math.floor(low) + 2 }, (_, n) => Math.floor(low) + n);
  const round = decades.flatMap((decade) => steps.map((step) => step * 10 ** decade));
  const stops = round.slice(
    Math.max(
      round.findLastIndex((ms) => log(ms) <= low),
      0,
    ),
    round.findIndex((ms) => log(ms) > high) + 1,
  );
  const [first, last] = extent(stops.map(log));
  const share = (/** @type {number} */ ms) => (log(ms) - first) / (last - first);
  return { share, ticks: stops.map((ms) => ({ at: share(ms), label: duration(ms) })) };
}

/** Lines across a panel, each with its label to the left. @param {Tick[]} ticks @param {(share: number) => number} yOf */
export function levels(ticks, yOf) {
  return ticks.flatMap(({ at, label }) => [
    svg("line", { class: "grid", x1: 0, x2: "100%", y1: yOf(at), y2: yOf(at) }),
    svg("text", { x: -6, y: yOf(at) + 4, "text-anchor": "end" }, label),
  ]);
}

/** Labels under a chart. A narrow screen shows every second one. @param {Tick[]} ticks @param {number} y */
export function footTicks(ticks, y) {
  return ticks.map(({ at, label }, index) =>
    svg(
      "g",
      { class: index % 2 === 1 && ticks.length > 4 && "minor" },
      svg("line", { class: "grid", x1: across(at), x2: across(at), y1: y, y2: y + 4 }),
      svg("text", { x: across(at), y: y + 16, "text-anchor": "middle" }, label),
    ),
  );
}

/** @param {string} caption @param {number} height @param {Node[]} marks @param {(Child | Child[])[]} below */
export function chart(caption, height, marks, ...below) {
  const drawing = svg("svg", { width: "100%", height, role: "group", "aria-label": caption }, marks);
  return el(
    "figure",
    { class: "chart" },
    el("figcaption", {}, caption),
    el("div", { class: "axes" }, drawing),
    ...below,
  );
}

/** @param {[kind: string, name: string][]} keys */
export function legend(keys) {
  return el(
    "div",
    { class: "legend" },
    keys.map(([kind, name]) => el("span", { class: `key ${kind}` }, name)),
  );
}
