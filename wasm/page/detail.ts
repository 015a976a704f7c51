// One record: a plain summary, its findings, and its bodies.

import { badge, type Child, el } from "../../dissector/trial/viewer/dom.js";
import { BodyView } from "./body-view.js";
import type { Detail, RecordFinding } from "./shown.js";

const MOST_FINDINGS = 20;

export function detailView({ summary, envelope, findings, sections }: Detail, actions: Child[]): HTMLElement {
  const bodies = sections.map((section) => new BodyView(section));
  const finding = ({ severity, rule, text, offset, in_data_payload }: RecordFinding): HTMLElement => {
    const isSame = (other: RecordFinding): boolean =>
      other.rule === rule && other.offset === offset && other.in_data_payload === in_data_payload;
    const body = bodies[sections.findIndex(({ fields }) => fields.some((field) => field.findings.some(isSame)))];
    const place =
      body &&
      offset !== undefined &&
      el("button", { type: "button", class: "link", onclick: () => body.pointAt(offset) }, `Show offset ${offset}`);
    return el("li", {}, badge(severity, `${severity} ${rule}`), ` ${text} `, place);
  };
  const { from, to, what, sent, time, content, remarks } = summary;
  const when = [sent && `sent ${sent}`, time && `captured ${time}`, ...remarks].filter(Boolean).join(" · ");
  const isOnlyFinding = sections.length === 0;
  return el(
    "article",
    { class: "card detail" },
    el(
      "div",
      { class: "toolbar" },
      el("h2", {}, el("span", { class: "what" }, what), (from || to) && ` ${from ?? "?"} → ${to ?? "?"}`),
      el("div", { class: "filters" }, actions),
    ),
    content && !isOnlyFinding && el("p", { class: "content said" }, content),
    when && el("p", { class: "faint" }, when),
    findings.length > 0 &&
      el(
        "ul",
        { class: "findings" },
        findings.slice(0, MOST_FINDINGS).map(finding),
        findings.length > MOST_FINDINGS &&
          el("li", { class: "faint" }, `… and ${findings.length - MOST_FINDINGS} more, among the fields`),
      ),
    envelope.length > 0 &&
      el(
        "details",
        {},
        el("summary", { class: "faint" }, "Envelope"),
        el(
          "dl",
          {},
          envelope.flatMap(([label, value]) => [el("dt", {}, label), el("dd", {}, value)]),
        ),
      ),
    bodies.map((body) => body.element),
  );
}
