// One message's path as a ladder diagram, in a dialog.

import { badge, el, svg } from "#viewer/dom.js";
import { count, duration, fateText, instant, parties, shortUri } from "#viewer/wording.js";

/** @import { Hop, Message } from "#viewer/report-types.js" */

const MOST_ARROWS = 300;
const [MARGIN, COLUMN, HEAD, RUNG] = [150, 190, 56, 34];

/** The port counts only where both ends share an address. @param {Hop} hop @returns {[string, string]} */
function nodesOf({ src, dst }) {
  const host = (/** @type {string} */ endpoint) => endpoint.replace(/:\d+$/, "");
  return host(src) === host(dst) ? [src, dst] : [host(src), host(dst)];
}

/** @param {Message} message */
function arrowsOf(message) {
  const arrows = [...message.hops, ...message.notifications].flatMap((hop) => {
    const [from, to] = nodesOf(hop);
    const what =
      hop.disposition ?? `${message.type.startsWith("FD") ? "File" : "SDS"} over ${hop.carrier.toUpperCase()}`;
    const label = hop.copies > 1 ? `${what} ×${hop.copies}` : what;
    const request = {
      from,
      to,
      frame: hop.frame,
      time: hop.time,
      label,
      kind: hop.disposition ? "notification" : "request",
    };
    if (!hop.answer) return [request];
    const { status, reason, frame, time } = hop.answer;
    return [
      request,
      {
        from: to,
        to: from,
        frame,
        time,
        label: `${status} ${reason ?? ""}`.slice(0, 28),
        kind: status < 300 ? "answer" : "answer refusal",
      },
    ];
  });
  return arrows.sort((a, b) => instant(a.time) - instant(b.time) || a.frame - b.frame);
}

/** Who is at each node that only sends or only receives the message. @param {Message} message */
function usersOf(message) {
  const senders = new Set(message.hops.map((hop) => nodesOf(hop)[0]));
  const users = new Map(
    message.hops
      .filter((hop) => !senders.has(nodesOf(hop)[1]) && !hop.answer?.warning_code)
      .map((hop) => [nodesOf(hop)[1], hop.recipient]),
  );
  return message.hops[0] ? users.set(nodesOf(message.hops[0])[0], message.sender) : users;
}

/** @param {Message} message */
function ladder(message) {
  const [all, users] = [arrowsOf(message), usersOf(message)];
  const arrows = all.slice(0, MOST_ARROWS);
  const nodes = [...new Set(arrows.flatMap(({ from, to }) => [from, to]))];
  const xOf = (/** @type {string} */ node) => MARGIN + 40 + COLUMN * nodes.indexOf(node);
  const [width, height] = [MARGIN + COLUMN * nodes.length - 50, HEAD + RUNG * arrows.length + 10];
  const rails = nodes.map((node) =>
    svg(
      "g",
      { "text-anchor": "middle" },
      svg("text", { class: "node", x: xOf(node), y: 16 }, users.get(node) && shortUri(users.get(node)).slice(0, 26)),
      svg("text", { x: xOf(node), y: 33 }, node),
      svg("path", { class: "rail", d: `M${xOf(node)} 42V${height}` }),
    ),
  );
  const rungs = arrows.map(({ from, to, frame, time, label, kind }, index) => {
    const [tail, tip, y] = [xOf(from), xOf(to), HEAD + RUNG * index + 20];
    const back = tip > tail ? -8 : 8;
    return svg(
      "g",
      { class: `rung ${kind}` },
      svg(
        "text",
        { class: "when", x: 0, y: y + 4 },
        `+${duration(Math.max(instant(time) - instant(message.time), 0))}`,
      ),
      svg("text", { class: "when", x: 72, y: y + 4 }, `frame ${frame}`),
      svg("path", { class: "shaft", d: `M${tail} ${y}H${tip}` }),
      svg("path", { class: "head", d: `M${tip} ${y}l${back} -4v8z` }),
      svg("text", { x: tail - (Math.sign(back) * COLUMN) / 2, y: y - 6, "text-anchor": "middle" }, label),
    );
  });
  const spoken = arrows.map(({ from, to, label }) => `${label} from ${from} to ${to}`).join("; ");
  return el(
    "div",
    { class: "ladder", tabindex: 0 },
    svg("svg", { width, height, role: "img", "aria-label": `Ladder diagram: ${spoken}` }, rails, rungs),
    all.length > arrows.length &&
      el(
        "p",
        { class: "faint" },
        `${count(all.length - arrows.length, "later arrow")} left out; the JSON report has them.`,
      ),
  );
}

/** @param {Message} message */
function showLadder(message) {
  const dialog = el(
    "dialog",
    { "aria-label": "Ladder diagram", onclose: () => dialog.remove() },
    el(
      "div",
      { class: "toolbar" },
      el("h2", {}, parties(message)),
      el("button", { type: "button", onclick: () => dialog.close() }, "Close"),
    ),
    el("p", { class: "content" }, message.content),
    el(
      "p",
      {},
      badge(message.outcome, fateText(message)),
      " ",
      el("span", { class: "faint" }, `${message.time}, Message ID ${message.message_id}`),
    ),
    ladder(message),
  );
  document.body.append(dialog);
  dialog.showModal();
}

/** @param {Message} message */
export function ladderButton(message) {
  return el("button", { type: "button", class: "link", onclick: () => showLadder(message) }, "Ladder diagram");
}
