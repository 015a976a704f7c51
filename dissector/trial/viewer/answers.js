// The short answers of the first screen. Each has a section below with all of its rows.

import { BY_NAME, chooser, during, through, withCause } from "#viewer/choices.js";
import { el, meter } from "#viewer/dom.js";
import { capitalised, causePlace, count, digits, duration, period, shortUri } from "#viewer/wording.js";

/** @import { Child } from "#viewer/dom.js" */
/** @import { Spot } from "#viewer/report-types.js" */
/** @import { Trial } from "#viewer/view-types.js" */

const MOST = 4;

/** @param {string} title @param {Child[][]} lines @param {string} otherwise @param {Child} [rest] */
function answer(title, lines, otherwise, rest) {
  const items = lines.map(([figure, ...words]) => el("li", {}, el("b", {}, figure), el("span", {}, words)));
  return el(
    "section",
    { class: "card answer" },
    el("h2", {}, title),
    items.length > 0 ? el("ul", {}, items) : el("p", { class: "faint" }, otherwise),
    rest && el("p", { class: "small" }, rest),
  );
}

/** @param {Trial} trial */
function deaths(trial) {
  const { causes } = trial.view.summary;
  const lines = causes.slice(0, MOST).map((cause) => {
    const place = causePlace(cause);
    return [
      `${digits(cause.count)} ×`,
      chooser(trial, withCause(trial, cause), place && el("b", {}, `${place} `), cause.text),
    ];
  });
  const rest = causes.slice(MOST);
  const more = digits(rest.reduce((sum, cause) => sum + cause.count, 0));
  return answer(
    "Where did messages die?",
    lines,
    "No message was seen to fail.",
    rest.length > 0 && `And ${more} more, of ${count(rest.length, "other cause")}.`,
  );
}

/** @param {Trial} trial */
function holding(trial) {
  const { nodes } = trial.view.summary;
  const lines = nodes.slice(0, MOST).map((server) => {
    const { p50, p95 } = server.hold_ms;
    return [
      duration(p95),
      chooser(
        trial,
        through(trial, server),
        el("b", {}, server.name ?? server.node),
        el("span", { class: "faint" }, ` (p50 ${duration(p50)})`),
      ),
      meter(p95 / (nodes[0]?.hold_ms.p95 || 1), server.stands_out ? "slow" : ""),
    ];
  });
  return answer(
    "What took the time?",
    lines,
    "No server was seen both to take a message and to pass it on.",
    nodes.length > 0 && `Holding time (p95)${nodes.length > MOST ? ` of the slowest of ${nodes.length} servers` : ""}.`,
  );
}

/** @param {Trial} trial @param {Spot} spot */
function spotLine(trial, spot) {
  const [choice, name] =
    spot.by === "period" ? [during(spot), period(spot)] : [BY_NAME[spot.by](spot.name), shortUri(spot.name)];
  const label = chooser(trial, choice, el("b", { class: spot.stands_out && "alarm" }, name), `: ${spot.text}`);
  return [capitalised(spot.by), label];
}

/** @param {Trial} trial */
export function shortAnswers(trial) {
  const spots = trial.view.summary.worst.map((spot) => spotLine(trial, spot));
  return el(
    "div",
    { class: "answers" },
    deaths(trial),
    holding(trial),
    answer("When and where was it bad?", spots, "No period, cell, user or group did worse than the rest."),
  );
}
