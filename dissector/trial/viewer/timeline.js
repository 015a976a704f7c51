// The trial over time: outcomes, the share that failed, and latency, one above another.

import { across, chart, extent, footTicks, legend, levels, roundTop } from "#viewer/chart.js";
import { choosing, during } from "#viewer/choices.js";
import { svg } from "#viewer/dom.js";
import { count, digits, duration, instant, mixture, moment, percent, period } from "#viewer/wording.js";

/** @import { Interval, Outcome } from "#viewer/report-types.js" */
/** @import { Trial } from "#viewer/view-types.js" */

/** From the bottom up, so that failures share a baseline. @type {Outcome[]} */
const STACK = ["rejected", "unanswered", "undelivered", "unconfirmed", "pending", "sent", "delivered", "read"];
const PANELS = { outcomes: [8, 92], failures: [120, 152], latency: [180, 212] };
const FOOT = 212;

/** @param {keyof typeof PANELS} panel */
function yIn(panel) {
  const [top = 0, bottom = 0] = PANELS[panel];
  return (/** @type {number} */ share) => bottom - share * (bottom - top);
}

/** @param {Interval} interval */
function failureRate({ failed, decided }) {
  return decided > 0 ? failed / decided : 0;
}

/** @param {Interval} interval */
function described(interval) {
  const outcomes = STACK.filter((name) => interval.outcomes[name] > 0).map(
    (name) => `${digits(interval.outcomes[name])} ${name}`,
  );
  const figures = `delivery ${percent(interval.delivery_rate)}, reach ${percent(interval.reach_rate)}`;
  return `${period(interval)}: ${count(interval.messages, "message")}\n${outcomes.join(", ")}\n${figures}, p95 ${duration(interval.delivered_ms?.p95)}`;
}

/** @param {Trial} trial */
export function timeline(trial) {
  const { intervals, outcomes, delivered_ms } = trial.view.summary;
  const [first, last] = [intervals[0], intervals.at(-1)];
  if (!first || !last) return undefined;
  const [start, step] = [instant(first.start), instant(first.end) - instant(first.start)];
  const slots = Math.round((instant(last.end) - start) / step);
  const top = (/** @type {(interval: Interval) => number} */ value, /** @type {number} */ least) =>
    roundTop(Math.max(extent(intervals.map(value))[1], least));
  const [mostMessages, mostFailed] = [top(({ messages }) => messages, 2), top(failureRate, 0.1)];
  const slowest = top((interval) => interval.delivered_ms?.p95 ?? 0, 1);

  const columns = intervals.map((interval) => {
    const slot = Math.round((instant(interval.start) - start) / step);
    /** A bar is never so thin that it is missed. */
    const bar = (/** @type {string} */ kind, /** @type {number} */ bottom, /** @type {number} */ y) => {
      const height = bottom > y ? Math.max(bottom - y, 1.5) : 0;
      return svg("rect", {
        class: kind,
        x: across((slot + 0.08) / slots),
        width: across(0.84 / slots),
        y: bottom - height,
        height,
      });
    };
    let below = 0;
    const stack = STACK.filter((name) => interval.outcomes[name] > 0).map((name) => {
      const bottom = yIn("outcomes")(below / mostMessages);
      below += interval.outcomes[name];
      return bar(`mark ${name}`, bottom, yIn("outcomes")(below / mostMessages));
    });
    return svg(
      "g",
      { class: "slot", ...choosing(trial, during(interval)) },
      svg("title", {}, described(interval)),
      svg("rect", { class: "halo", x: across(slot / slots), width: across(1 / slots), y: 0, height: FOOT }),
      stack.reverse(),
      bar("mark rejected", yIn("failures")(0), yIn("failures")(failureRate(interval) / mostFailed)),
      bar("mark latency", yIn("latency")(0), yIn("latency")((interval.delivered_ms?.p95 ?? 0) / slowest)),
    );
  });

  const every = Math.ceil(slots / 8);
  const ticks = Array.from({ length: Math.floor(slots / every) + 1 }, (_, index) => ({
    at: (index * every) / slots,
    label: moment(start + index * every * step).replace(step >= 60e3 ? /:00$/ : /^$/, ""),
  }));
  const scale = (
    /** @type {keyof typeof PANELS} */ panel,
    /** @type {number[]} */ at,
    /** @type {(share: number) => string} */ label,
  ) =>
    levels(
      at.map((share) => ({ at: share, label: share === 0 ? "0" : label(share) })),
      yIn(panel),
    );
  const title = (/** @type {keyof typeof PANELS} */ panel, /** @type {string} */ text) =>
    svg("text", { class: "panel", x: 0, y: yIn(panel)(1) - 5 }, text);
  return chart(
    `Messages by outcome, for each ${duration(step)} in which they were sent`,
    FOOT + 22,
    [
      ...scale("outcomes", [0, 0.5, 1], (share) => digits(share * mostMessages)),
      ...scale("failures", [0, 1], () => percent(mostFailed)),
      ...scale("latency", delivered_ms ? [0, 1] : [0], () => duration(slowest)),
      ...columns,
      title("failures", "Not confirmed, or missed somebody"),
      title("latency", `Delivered in (p95)${mixture(delivered_ms) ? ", of mixed bases" : ""}`),
      ...footTicks(ticks, FOOT),
    ],
    legend(STACK.filter((name) => outcomes[name] > 0).map((name) => [name, name])),
  );
}
