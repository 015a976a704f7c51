// The HTML report.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { open, shows } from "./browser.js";
import { captureOf, corpus, sdsdump } from "./command.js";

const folder = mkdtempSync(join(tmpdir(), "sdsdump-"));
after(() => rmSync(folder, { recursive: true }));

function written(name, words, input) {
  sdsdump(["report", ...words, "--html", join(folder, name)], input);
  return pathToFileURL(join(folder, name)).href;
}

const DEMO_WORDS = ["demo.pcap.gz", "--profile", "demo.toml"];
const DEMO = written("demo.html", [...DEMO_WORDS, "--baseline", "inputs/report-of-the-first-release.json"]);
const { summary, messages } = JSON.parse(sdsdump(["report", "--json", ...DEMO_WORDS]));

const column = (page, table, place) =>
  page.locator(`table[aria-label="${table}"] td:nth-child(${place})`).allTextContents();

test("the answers come first, and every section follows", async (t) => {
  const page = await open(t, DEMO);
  await shows(page, ".ruling", "Not passed 2 of 3 targets missed");
  assert.deepEqual(await page.locator("h2").allTextContents(), [
    "Did we pass?",
    "Where did messages die?",
    "What took the time?",
    "When and where was it bad?",
    "Is it better than last time?",
    "The network as it was seen",
    "Causes of failure",
    "Latency",
    "By interval, cell, user and group",
    "Beside report-of-the-first-release.json",
    "Findings",
    "Locations",
    "The capture",
    "Messages",
  ]);
  await shows(page, ".limit.missed", "p95 target 500 ms");
  await shows(page, ".host.slow", "S-CSCF 1");
  assert.doesNotMatch(await page.locator("main").textContent(), /\(-\d|\(0 left|undefined|NaN|\[object/);
});

test("a cause, a node, an interval and a user each lead to their messages", async (t) => {
  const page = await open(t, DEMO);
  const fates = (message) => [message, ...message.recipients];
  const legs = (message) => [...message.hops, ...(message.invites ?? [])];
  for (const [selector, expected] of [
    [
      ".answer button:has-text('503')",
      messages.filter((it) => fates(it).some((fate) => fate.failed_at?.status === 503)),
    ],
    [".host:has-text('P-CSCF 2')", messages.filter((it) => legs(it).some((leg) => leg.dst_name === "P-CSCF 2"))],
    [".slot >> nth=13", { length: summary.intervals[13].messages }],
    ["table[aria-label='By sender'] td button >> nth=0", { length: summary.senders[0].messages }],
  ]) {
    await page.locator(selector).click();
    await shows(page, ".messages [role=status]", new RegExp(`^${expected.length} of 160 messages`));
  }
  await page.getByRole("button", { name: "Show all" }).click();
  await shows(page, ".messages [role=status]", /^160 messages/);
});

test("a table sorts both ways, and then returns to the worst first", async (t) => {
  const page = await open(t, DEMO);
  const head = page.locator("table[aria-label='Holding times'] th button", { hasText: "Legs" });
  const worstFirst = summary.nodes.map((node) => node.hold_ms.count);
  for (const expected of [worstFirst.toSorted((a, b) => b - a), worstFirst.toSorted((a, b) => a - b), worstFirst]) {
    await head.click();
    assert.deepEqual((await column(page, "Holding times", 2)).map(Number), expected);
  }
});

test("a group's ladder marks the failing leg, and shows one member's path", async (t) => {
  const page = await open(t, DEMO);
  await page.locator(".answer button:has-text('480')").click();
  await page.locator(".messages td button").first().click();
  await shows(page, "dialog .failing", "480 Temporarily Unavailable");
  await shows(page, "dialog .node", "5 members");
  await shows(page, "dialog .node", "Controlling");
  await page.locator("dialog td button", { hasText: "boat-2" }).click();
  await shows(page, "dialog .node", "boat-2");
  assert.deepEqual([await page.locator(".rung.notification").count(), await page.locator(".failing").count()], [0, 1]);
});

test("it fits a narrow screen, and prints its choices as text with lines to sign on", async (t) => {
  const page = await open(t, DEMO, { viewport: { width: 390, height: 800 } });
  await shows(page, ".ruling", "Not passed");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  assert.equal(await page.locator(".signatures").isVisible(), false);
  await page.emulateMedia({ media: "print" });
  await shows(page, ".signatures", "Accepted by");
  await shows(page, ".answer button", "503");
  await shows(page, ".messages .on-paper", "140 more not printed");
  assert.equal(await page.locator(".more button:visible").count(), 0);
});

test("a large report is compressed, can be searched, and keeps markup as text", async (t) => {
  const capture = captureOf(3000, (number) => `<b>${number}</b>`);
  const page = await open(t, written("large.html", ["-"], capture));
  await page.getByLabel("Find").fill("<b>2999<");
  await shows(page, ".messages .content", "<b>2999</b>");
  await page.locator(".messages td button").click();
  await shows(page, "dialog .rung", "MESSAGE");
  assert.deepEqual(
    [await page.getAttribute("#data", "type"), await page.locator("b b, .content b").count()],
    ["application/gzip", 0],
  );
});

test("a script that is put into the file does not run", async (t) => {
  const file = join(folder, "changed.html");
  const added = '<script src="data:text/javascript,document.title=1"></script><script>document.title=2</script>';
  writeFileSync(file, readFileSync(new URL(DEMO), "utf8").replace("<main", `${added}<main`));
  const page = await open(t, pathToFileURL(file).href);
  await shows(page, ".ruling", "Not passed");
  assert.match(await page.title(), /^MCData report/);
  assert.equal(page.trouble.splice(0).filter((text) => text.includes("Content Security Policy")).length, 2);
});

test("the page shows the demo with its profile, and beside a dropped baseline", async (t) => {
  const page = await open(t);
  await page.getByRole("tab", { name: "Capture" }).click();
  await page.getByRole("button", { name: "Open a constructed trial" }).click();
  await shows(page, ".ruling", "2 of 3 targets missed");
  await page.setInputFiles("#capture-file", corpus("inputs/report-of-the-first-release.json"));
  await shows(page, ".answer", "Is it better than last time?");
  await page.setInputFiles("#baseline-file", corpus("demo.toml"));
  await shows(page, "#capture-problem", "demo.toml: not the output of");
  await shows(page, ".ruling", "2 of 3 targets missed");
});
