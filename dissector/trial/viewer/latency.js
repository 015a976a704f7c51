// How the latencies are spread: a histogram for each basis, with the targets marked.

import { across, chart, extent, footTicks, levels, logScale, roundTop } from "#viewer/chart.js";
import { el, svg } from "#viewer/dom.js";
import { BASES, count, digits, duration, mixture } from "#viewer/wording.js";

/** @import { Latencies, Target } from "#viewer/report-types.js" */
/** @import { Trial } from "#viewer/view-types.js" */

const BINS = 48;
const [LABEL, HEIGHT] = [14, 110];

/**
 * @param {string} caption @param {number[]} values @param {ReturnType<typeof logScale>} scale
 * @param {Target[]} targets @param {Latencies} figures @param {string} [remark]
 */
function histogram(caption, values, scale, targets, figures, remark) {
  const bins = Array.from({ length: BINS }, () => 0);
  for (const ms of values) {
    const bin = Math.min(Math.floor(scale.share(ms) * BINS), BINS - 1);
    bins[bin] = (bins[bin] ?? 0) + 1;
  }
  const most = roundTop(Math.max(extent(bins)[1], 2));
  const foot = 8 + LABEL * targets.length + HEIGHT;
  const yOf = (/** @type {number} */ share) => foot - share * HEIGHT;
  const bars = bins.flatMap((number, bin) => {
    const height = Math.max((number / most) * HEIGHT, 1.5);
    const place = { x: across((bin + 0.08) / BINS), width: across(0.84 / BINS), y: foot - height, height };
    return number > 0
      ? [svg("rect", { class: "mark latency", ...place }, svg("title", {}, count(number, "message")))]
      : [];
  });
  const limits = targets.map(({ name, limit, met }, index) => {
    const [at, y] = [scale.share(limit), LABEL * (index + 1) - 2];
    return svg(
      "g",
      { class: `limit ${met ? "met" : "missed"}` },
      svg("line", { x1: across(at), x2: across(at), y1: y - 9, y2: foot }),
      svg(
        "text",
        { x: across(at), dx: at > 0.5 ? -5 : 5, y, "text-anchor": at > 0.5 ? "end" : "start" },
        `${name.split("_")[1]} target ${duration(limit)}, ${met ? "met" : "missed"}`,
      ),
    );
  });
  const up = [0, 0.5, 1].map((at) => ({ at, label: digits(at * most) }));
  const percentiles = /** @type {const} */ (["p50", "p95", "p99", "max"]).map(
    (key) => `${key} ${duration(figures[key])}`,
  );
  return chart(
    caption,
    foot + 22,
    [...levels(up, yOf), ...bars, ...limits, ...footTicks(scale.ticks, foot)],
    el("p", { class: "small" }, `${count(values.length, "message")}: ${percentiles.join(", ")}. `, remark),
  );
}

/** @param {Trial} trial */
export function latencyCharts({ view: { summary }, rows }) {
  const targets = summary.targets.filter(({ name }) => name.endsWith("_ms"));
  const delivered = rows.filter((row) => row.deliveredMs !== undefined);
  const valuesOf = (/** @type {typeof rows} */ some) => some.map((row) => row.deliveredMs ?? 0);
  const charts = summary.latency_bases.map(({ basis, delivered_ms }) =>
    histogram(
      `Time to delivery, ${basis}: ${BASES[basis]}`,
      valuesOf(delivered.filter((row) => row.basis === basis)),
      logScale([...extent(valuesOf(delivered)), ...targets.map(({ limit }) => limit)]),
      targets,
      delivered_ms,
      targets.length > 0 && mixture(summary.delivered_ms) ? "The targets are judged on all bases together." : undefined,
    ),
  );
  if (!summary.read_ms) return charts;
  const read = rows.flatMap((row) => row.readMs ?? []);
  const mixed = mixture(summary.read_ms);
  const remark = mixed && `They mix ${mixed} latencies.`;
  return [...charts, histogram("Time to reading", read, logScale(read), [], summary.read_ms, remark)];
}
