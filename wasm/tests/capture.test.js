// Dropped captures.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { open, shows } from "./browser.js";
import { captureOf, corpus, sdsdump } from "./command.js";

async function drop(page, ...names) {
  const files = names.map((name) => [name, [...readFileSync(corpus(name))]]);
  const dataTransfer = await page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    for (const [name, octets] of files) transfer.items.add(new File([new Uint8Array(octets)], name));
    return transfer;
  }, files);
  await page.dispatchEvent("body", "drop", { dataTransfer });
}

const pick = (page, name, buffer) =>
  page.setInputFiles("#capture-file", { name, buffer, mimeType: "application/octet-stream" });
const tab = (page, name) => page.getByRole("tab", { name }).click();

test("a dropped capture gives the report, every sighting and a ladder", async (t) => {
  const page = await open(t);
  await drop(page, "trial.pcap");
  await shows(page, ".tile", "84.6%");
  await tab(page, "Every sighting");
  const edges = (selector) =>
    page.locator(selector).evaluateAll((cells) => cells.map((cell) => cell.getBoundingClientRect().x));
  assert.deepEqual(await edges(".heads > span"), await edges("#row-0 > span"));
  await page.getByLabel("Search").fill("QUAY street");
  await shows(page, "#messages [role=status]", /^2 rows/);
  await shows(page, "#messages .said", "Rail crossing is closed");
  await page.getByRole("button", { name: "Ladder diagram" }).click();
  await shows(page, "dialog .rung", "DELIVERED");
  await page.keyboard.press("Escape");
  await tab(page, "Report");
  await page.getByLabel("Show as").selectOption("conversations");
  await page.getByRole("combobox", { name: "Outcome" }).selectOption("rejected");
  await shows(page, ".bubble", "warning 116");
  assert.equal(await page.locator(".bubble").count(), 1);
  assert.deepEqual(await page.locator(".rule code").allTextContents(), [
    "message-id-reused",
    "payload-count",
    "notification-missing",
    "off-network-ttl",
  ]);
});

test("the downloads are what the command line writes", async (t) => {
  const page = await open(t);
  await drop(page, "trial.pcap");
  for (const [name, line] of Object.entries({
    "Messages JSON": "--json",
    "Messages CSV": "--csv",
    "Report HTML": "report --html -",
    "Report JSON": "report --json",
    "Report CSV": "report --csv",
  })) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name }).click()]);
    assert.equal(
      readFileSync(await download.path(), "utf8").trim(),
      String(sdsdump([...line.split(" "), "trial.pcap"])).trim(),
      name,
    );
  }
});

test("a key log that is dropped later opens the capture", async (t) => {
  const page = await open(t);
  await drop(page, "tls13-by-openssl.pcap");
  await tab(page, "Every sighting");
  await shows(page, ".row", "encrypted");
  await drop(page, "tls13-by-openssl.keylog");
  await shows(page, "#capture-status", "12 MCData sightings");
});

test("the KMS's responses open a protected trial, though they come one by one", async (t) => {
  const page = await open(t);
  await drop(page, "protected-trial.pcap");
  await shows(page, "#capture", "holds back");
  await drop(page, "protected-trial.keys.xml");
  await shows(page, "#settings-problem", "no file has the KmsCertificate");
  await drop(page, "protected-trial.init.xml");
  await shows(page, "#capture", "Hold at the north gate");
  await tab(page, "Every sighting");
  await shows(page, "#messages", "PCK 1a11ce0b");
  const keys = readFileSync(corpus("protected-trial.keys.xml"), "utf8").match(/(?<=<UserDecryptKey>.{100}).{32}/g);
  const shown = (await page.content()).toUpperCase();
  assert.deepEqual(
    keys.map((key) => shown.includes(key)),
    [false, false],
  );
});

test("other files are decoded as messages, or refused with their cause", async (t) => {
  const page = await open(t);
  await drop(page, "messages/sip-message.bin");
  await shows(page, "#decoded .said", "We are here");
  await pick(page, "x.pcap", Buffer.from("nothing of the kind"));
  await shows(page, "#capture-problem", "x.pcap: not a pcap");
  await pick(page, "x.toml", Buffer.from("\n[timer]"));
  await shows(page, "#settings-problem", "x.toml: the profile: line 2");
});

test("an archive is read, and a log that is dropped on the Capture tab", async (t) => {
  const page = await open(t);
  const members = ["trial.pcap", "README.md"];
  await pick(page, "t.tar.xz", execFileSync("tar", ["cJ", ...members], { cwd: corpus() }));
  await shows(page, "#capture-status", "Passed over 1 other file: t.tar.xz/README.md");
  await tab(page, "Every sighting");
  await shows(page, ".row", "Warehouse fire");
  await drop(page, "messages/sip-message.bin");
  await shows(page, "#capture-status", "as a SIP message");
  await shows(page, ".row", "We are here");
});

test("a long list holds only the rows in view, and reading can be cancelled", async (t) => {
  const [page, capture] = [await open(t), captureOf(20_000, (number) => `number ${number}.`)];
  await page.evaluate(() => {
    const cancel = new MutationObserver(() => {
      cancel.disconnect();
      document.getElementById("cancel").click();
    });
    cancel.observe(document.getElementById("reading"), { attributes: true });
  });
  await pick(page, "long.pcapng", capture);
  await shows(page, "#capture-status", "Cancelled");
  await pick(page, "long.pcapng", capture);
  await tab(page, "Every sighting");
  await shows(page, "#messages [role=status]", "20,000 rows");
  await page.getByRole("listbox").press("End");
  await shows(page, ".row[aria-selected=true]", "number 19999.");
  assert.equal(await page.locator(".list .row").count(), 12);
});
