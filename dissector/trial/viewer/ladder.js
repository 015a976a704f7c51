// Draws a ladder diagram.

import { MEMBERS } from "#viewer/arrows.js";
import { el, svg } from "#viewer/dom.js";
import { count, duration, shortened } from "#viewer/wording.js";

/** @import { Arrow } from "#viewer/arrows.js" */

const MOST_ARROWS = 300;
const [MARGIN, HEAD, RUNG, LETTER] = [150, 44, 27, 7.4];
const [NARROWEST, WIDEST, ROOM] = [112, 190, 1020];

/** @param {Arrow[]} all @param {(node: number) => [name: string, address: string]} headOf */
export function ladder(all, headOf) {
  const arrows = all.slice(0, MOST_ARROWS);
  const nodes = [...new Set(arrows.flatMap(({ from, to }) => [from, to]))].sort(
    (a, b) => Number(a === MEMBERS) - Number(b === MEMBERS),
  );
  const column = Math.min(Math.max(ROOM / nodes.length, NARROWEST), WIDEST);
  const xOf = (/** @type {number} */ node) => MARGIN + column * (nodes.indexOf(node) + 0.4);
  const [width, height] = [MARGIN + column * nodes.length, HEAD + RUNG * arrows.length + 10];
  const rails = nodes.map((node) => {
    const [name, address] = headOf(node);
    return svg(
      "g",
      { "text-anchor": "middle" },
      svg("title", {}, `${name} ${address}`),
      svg("text", { class: "node", x: xOf(node), y: 14 }, shortened(name, Math.floor(column / LETTER))),
      svg("text", { x: xOf(node), y: 30 }, shortened(address, Math.floor(column / 6.4))),
      svg("path", { class: "rail", d: `M${xOf(node)} 38V${height}` }),
    );
  });
  const rungs = arrows.map(({ from, to, frame, time, label, kind, times }, index) => {
    const [tail, tip, y] = [xOf(from), xOf(to), HEAD + RUNG * index + 18];
    const [isFailing, back] = [kind.includes("failing"), tip > tail ? -8 : 8];
    // A label starts at the left end, unless it would then leave the picture.
    const isAtEdge = Math.min(tail, tip) > width - 1.7 * column;
    const place = isAtEdge ? { x: Math.max(tail, tip) - 10, "text-anchor": "end" } : { x: Math.min(tail, tip) + 10 };
    return svg(
      "g",
      { class: `rung ${kind}` },
      isFailing && svg("rect", { class: "band", x: 0, y: y - 19, width, height: RUNG, rx: 4 }),
      svg("text", { class: "when", x: 2, y: y + 2 }, time === null ? "?" : `+${duration(time / 1000)}`),
      svg("text", { class: "when", x: 68, y: y + 2 }, `frame ${frame}`),
      svg("path", { class: "shaft", d: tail === tip ? `M${tail} ${y - 3}h24v3h-24` : `M${tail} ${y}H${tip}` }),
      svg("path", { class: "head", d: `M${tip} ${y}l${back} -4v8z` }),
      svg("text", { ...place, y: y - 6 }, isFailing && "✗ ", times > 1 && `${times} × `, shortened(label, 44)),
    );
  });
  const spoken = arrows.map(({ from, to, label }) => `${label} from ${headOf(from)[0]} to ${headOf(to)[0]}`);
  const described = { role: "img", "aria-label": `Ladder diagram: ${spoken.join("; ")}` };
  return el(
    "div",
    { class: "ladder scrolls", tabindex: 0 },
    svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, ...described }, rails, rungs),
    all.length > arrows.length &&
      el(
        "p",
        { class: "faint" },
        `${count(all.length - arrows.length, "later arrow")} left out; the JSON report has them.`,
      ),
  );
}
