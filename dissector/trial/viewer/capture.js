// What the report rests on: the files and their clocks. On paper, the lines to sign on follow.

import { el, section } from "#viewer/dom.js";
import { numbers, table } from "#viewer/table.js";
import { count, dateAndClock, digits, duration, instant } from "#viewer/wording.js";

/** @import { View } from "#viewer/view-types.js" */

/** `2026-09-21 14:13:20 UTC, for 8.2 min`. @param {View} view */
export function span({ summary: { capture } }) {
  const { start, end } = capture;
  return start && end && `${dateAndClock(start)} UTC, for ${duration(instant(end) - instant(start))}`;
}

/** @param {View} view */
export function captureSection({ summary: { capture }, conversations }) {
  const passedOver = Object.entries(capture.passed_over).map(([reason, packets]) => `${digits(packets)} ${reason}`);
  const offset = (/** @type {number} */ ms) => (ms === 0 ? "0" : `${ms < 0 ? "−" : "+"}${duration(Math.abs(ms))}`);
  return section(
    "The capture",
    capture.files.length > 0 &&
      table(
        "Files",
        [
          { head: "File", kind: "name", value: ({ name }) => name },
          { head: "From", value: ({ start }) => start && dateAndClock(start) },
          { head: "To", value: ({ end }) => end && dateAndClock(end) },
          numbers("Clock offset", (file) => file.clock_offset_ms, offset),
        ],
        capture.files,
      ),
    el(
      "p",
      { class: "small" },
      `${count(capture.packets, "packet")} held ${count(capture.sightings, "MCData sighting")} in ${count(conversations, "conversation")}. `,
      passedOver.length > 0 && `Passed over: ${passedOver.join(", ")}.`,
    ),
  );
}

export function signatures() {
  const line = (/** @type {string} */ role) => [role, "Date", "Signature"].map((label) => el("span", {}, label));
  return el("div", { class: "signatures" }, line("Prepared by"), line("Accepted by"));
}
