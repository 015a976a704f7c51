// Draws the report that `sdsdump report --html` has embedded.

import { el } from "#viewer/dom.js";
import { inflated } from "#viewer/gzip.js";
import { reportSections } from "#viewer/report.js";

const embedded = /** @type {HTMLScriptElement} */ (document.getElementById("data"));
const main = /** @type {HTMLElement} */ (document.getElementById("report"));
try {
  const { figures, findings, conversations } = reportSections(
    embedded.type.endsWith("gzip") ? await inflated(embedded.text).json() : JSON.parse(embedded.text),
  );
  main.replaceChildren(...figures.slice(0, 1), findings, ...figures.slice(1), conversations);
} catch (error) {
  main.append(
    el(
      "p",
      { class: "problem", role: "alert" },
      `This browser cannot draw the report (${error}). Narrow it with the filters of sdsdump report.`,
    ),
  );
}
