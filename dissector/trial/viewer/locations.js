// Where the messages that carry a location were sent from.

import { extent, legend } from "#viewer/chart.js";
import { el, section, svg } from "#viewer/dom.js";
import { count, shortUri } from "#viewer/wording.js";

/** @import { Tick } from "#viewer/chart.js" */
/** @import { Trial } from "#viewer/view-types.js" */

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [520, 250, 64, 490, 12, 222];
const SERIES = 6;

const plotX = (/** @type {number} */ share) => LEFT + share * (RIGHT - LEFT);
const plotY = (/** @type {number} */ share) => BOTTOM - share * (BOTTOM - TOP);

/** @param {string} title @param {Tick[]} across @param {Tick[]} up @param {Node[]} marks @param {string[]} names */
function plot(title, across, up, marks, names) {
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
  const keys = legend(names.map((name, index) => [`series-${index}`, name]));
  return el("figure", { class: "plot" }, el("figcaption", {}, title), drawing, keys);
}

/** One path for all points, with one dot to a pixel. @param {[number, number][]} shares @param {number} series */
function dots(shares, series) {
  const moves = new Set(shares.map(([x, y]) => `M${Math.round(plotX(x))} ${Math.round(plotY(y))}h0`));
  return svg("path", { class: `dots series-${series}${moves.size > 500 ? " fine" : ""}`, d: [...moves].join("") });
}

/** To scale, with north up. @param {Trial} trial */
export function locationSection({ rows }) {
  const fixes = rows.flatMap(({ sender, location }) =>
    location ? [{ sender: shortUri(sender), north: location[0], east: location[1] }] : [],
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
  const figure = plot(
    `${count(fixes.length, "location")}; north is up, and the plot is ${kilometres} km high`,
    ticks(centre, wide),
    ticks(middle, tall),
    marks.reverse(),
    names,
  );
  return section("Locations", el("div", { class: "columns" }, figure));
}
