// The network as it was seen: devices folded together, servers by name, and each link's figures.

import { choosing, onLink, through } from "#viewer/choices.js";
import { el, grouped, svg } from "#viewer/dom.js";
import { freest, tiers } from "#viewer/network-layout.js";
import { count, DEVICES, digits, duration, shortened } from "#viewer/wording.js";

/** @import { Box } from "#viewer/network-layout.js" */
/** @import { Link } from "#viewer/report-types.js" */
/** @import { Trial } from "#viewer/view-types.js" */

const MOST_LINKS = 60;
const NODE = { width: 164, height: 52 };
const [COLUMN, TIER, LINE, LETTER] = [300, 118, 15, 5.7];

/** @param {Trial} trial @param {string} node @param {string | undefined} name @param {Box} box */
function nodeBox(trial, node, name, { x, y, width, height }) {
  const { nodes, causes, devices } = trial.view.summary;
  const server = nodes.find((server) => server.node === node);
  const isHere = (/** @type {(typeof causes)[number]} */ cause) =>
    node === DEVICES ? cause.devices : cause.node === node;
  const died = causes.filter((cause) => cause.died && isHere(cause)).reduce((sum, cause) => sum + cause.count, 0);
  const holds = server && `holds ${duration(server.hold_ms.p95)}`;
  const lines = [
    [svg("tspan", { class: "node" }, shortened(node === DEVICES ? count(devices, "device") : (name ?? node), 22))],
    name ? [shortened(node, 27)] : [],
    [
      holds && svg("tspan", { class: server.stands_out && "slow" }, holds),
      holds && died > 0 && " · ",
      died > 0 && svg("tspan", { class: "lost" }, `${digits(died)} died`),
    ].filter(Boolean),
  ].filter((line) => line.length > 0);
  return svg(
    "g",
    {
      class: `host${died > 0 ? " lossy" : server?.stands_out ? " slow" : ""}`,
      ...choosing(trial, through(trial, { node, name })),
    },
    svg("title", {}, name ? `${name} (${node})` : node),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: node === DEVICES ? height / 2 : 6 }),
    lines.map((line, index) => svg("text", { x, y: y + 4 + LINE * (index - (lines.length - 1) / 2) }, line)),
  );
}

/**
 * A curve between two nodes that keeps clear of the others, and the points on it where a label may stand.
 * @param {Box} a @param {Box} b @param {Box[]} nodes
 */
function curve(a, b, nodes) {
  if (a === b) {
    const x = a.x + a.width / 2;
    return { d: `M${x} ${a.y - 10}c44 -14 44 34 0 20`, points: [{ x: x + 104, y: a.y }] };
  }
  const length = Math.hypot(b.x - a.x, b.y - a.y);
  const bowed = (/** @type {number} */ bow) => {
    const [x, y] = [(a.x + b.x) / 2 + (bow * (a.y - b.y)) / length, (a.y + b.y) / 2 + (bow * (b.x - a.x)) / length];
    const at = (/** @type {number} */ t) => ({
      x: (1 - t) ** 2 * a.x + 2 * t * (1 - t) * x + t ** 2 * b.x,
      y: (1 - t) ** 2 * a.y + 2 * t * (1 - t) * y + t ** 2 * b.y,
    });
    return { d: `M${a.x} ${a.y}Q${x} ${y} ${b.x} ${b.y}`, at };
  };
  const { d, at } = freest(
    [0, 60, -60, 120, -120, 260, -260].map(bowed),
    ({ at }) => Array.from({ length: 30 }, (_, step) => ({ ...at(step / 30), width: 8, height: 8 })),
    nodes.filter((node) => node !== a && node !== b),
  );
  return { d, points: [0.5, 0.6, 0.4, 0.68, 0.32, 0.76, 0.24].map(at) };
}

/** @param {Link} link @param {Box} from @param {Box} to */
function linkWords(link, from, to) {
  const sideways = from.x < to.x ? "→" : "←";
  const arrow = from === to ? "↻" : from.y === to.y ? sideways : from.y < to.y ? "↓" : "↑";
  const time = link.answer_ms ? ` · ${duration(link.answer_ms.p50)}` : "";
  return [`${arrow} ${digits(link.messages)}${time}`, link.failures > 0 ? ` · ${digits(link.failures)} failed` : ""];
}

/** @param {Trial} trial */
export function networkPicture(trial) {
  const all = trial.view.summary.links;
  if (all.length === 0) return undefined;
  const links = all.slice(0, MOST_LINKS);
  const rows = tiers(links);
  const isLevel = ({ src = "", dst = "" }) => src !== dst && rows.some((row) => row.includes(src) && row.includes(dst));
  const column = COLUMN + (links.some(isLevel) ? 70 : 0);
  const boxes = new Map(
    rows.flatMap((row, tier) =>
      row.map((node, index) => [node, { x: column * (index - (row.length - 1) / 2), y: TIER * tier, ...NODE }]),
    ),
  );
  const boxOf = (/** @type {string} */ node) => /** @type {Box} */ (boxes.get(node));
  const taken = [...boxes.values()];

  // The busiest links place their labels first.
  const busiestFirst = links.toSorted((a, b) => b.messages - a.messages);
  const edges = [...grouped(busiestFirst, ({ src, dst }) => [src, dst].sort().join(" ")).values()].map((pair) => {
    pair.sort((a, b) => boxOf(a.src).y - boxOf(b.src).y || boxOf(a.src).x - boxOf(b.src).x);
    const [{ src, dst }] = /** @type {[Link]} */ (pair);
    const { d, points } = curve(boxOf(src), boxOf(dst), [...boxes.values()]);
    const words = pair.map((link) => linkWords(link, boxOf(link.src), boxOf(link.dst)));
    const size = {
      width: 16 + LETTER * Math.max(...words.map((line) => line.join("").length)),
      height: 6 + LINE * pair.length,
    };
    const box = freest(
      // Where it must, a label stands to one side, and still touches its link.
      [0, -0.25, 0.25, -0.45, 0.45].flatMap((shift) =>
        points.map(({ x, y }) => ({ x: x + shift * size.width, y, ...size })),
      ),
      (box) => [box],
      taken,
    );
    taken.push(box);
    const [left, top] = [box.x - box.width / 2, box.y - box.height / 2];
    const texts = pair.map((link, index) =>
      svg(
        "text",
        { x: left + 7, y: top + LINE * (index + 1) - 1, ...choosing(trial, onLink(trial, link)) },
        words[index]?.[0],
        svg("tspan", { class: "lost" }, words[index]?.[1]),
      ),
    );
    return {
      wire: svg("path", { class: pair.some((link) => link.failures > 0) ? "wire lossy" : "wire", d }),
      label: svg("g", { class: "figures" }, svg("rect", { x: left, y: top, ...size, rx: 4 }), texts),
    };
  });

  const names = new Map(
    links.flatMap((link) => [
      [link.src, link.src_name],
      [link.dst, link.dst_name],
    ]),
  );
  const edge = (/** @type {(box: Box) => number} */ side) => Math.max(...taken.map(side)) + 4;
  const [left, top] = [-edge((box) => box.width / 2 - box.x), -edge((box) => box.height / 2 - box.y)];
  const [width, height] = [edge((box) => box.x + box.width / 2) - left, edge((box) => box.y + box.height / 2) - top];
  const drawing = svg(
    "svg",
    { viewBox: `${left} ${top} ${width} ${height}`, width, role: "group", "aria-label": "The network" },
    edges.map(({ wire }) => wire),
    [...boxes].map(([node, box]) => nodeBox(trial, node, names.get(node), box)),
    edges.map(({ label }) => label),
  );
  // Smaller than this its text could not be read, so it scrolls.
  drawing.style.setProperty("--least", `${width * 0.6}px`);
  return el(
    "figure",
    { class: "network" },
    el("div", { class: "scrolls" }, drawing),
    el(
      "figcaption",
      {},
      "A server has its holding time (p95). Each direction of a link has the messages that crossed it, the median time until a request was answered, and those that died there. ",
      all.length > links.length && `Only the worst ${MOST_LINKS} of ${count(all.length, "link")} are drawn.`,
    ),
  );
}
