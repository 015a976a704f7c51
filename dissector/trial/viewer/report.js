// Puts a report together, for the HTML report and for the page: the answers first, then what they rest on.

import { shortAnswers } from "#viewer/answers.js";
import { baselineAnswer, baselineSection } from "#viewer/baseline.js";
import { captureSection, signatures, span } from "#viewer/capture.js";
import { causeSection, networkSection } from "#viewer/causes.js";
import { el } from "#viewer/dom.js";
import { findingSection } from "#viewer/findings.js";
import { locationSection } from "#viewer/locations.js";
import { messageSection } from "#viewer/messages.js";
import { tallySection, timeSection } from "#viewer/tallies.js";
import { timeline } from "#viewer/timeline.js";
import { trialOf } from "#viewer/trial.js";
import { verdict } from "#viewer/verdict.js";
import { setDays } from "#viewer/wording.js";

/** @import { LoadBatch, View } from "#viewer/view-types.js" */

/** @param {View} view @param {LoadBatch} load */
export function drawReport(view, load) {
  setDays(view.summary.capture);
  const trial = trialOf(view, load, (choice) => messages.narrow(choice));
  const [messages, overTime] = [messageSection(trial), timeline(trial)];
  const element = el(
    "div",
    { class: "report" },
    verdict(trial),
    view.summary.messages > 0 && shortAnswers(trial),
    view.baseline && baselineAnswer(view.baseline),
    overTime && el("section", { class: "card" }, overTime),
    signatures(),
    networkSection(trial),
    causeSection(trial),
    timeSection(trial),
    tallySection(trial),
    view.baseline && baselineSection(trial, view.baseline),
    findingSection(trial),
    locationSection(trial),
    captureSection(view),
    trial.rows.length > 0 && messages.element,
  );
  return { element, trial, span: span(view) };
}
