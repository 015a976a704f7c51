// The page and the HTML report in Firefox, which Playwright cannot drive: `npm run test:firefox`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";
import { captureOf, corpus, sdsdump } from "./command.js";

const found = process.env.PATH.split(delimiter)
  .flatMap((folder) => ["firefox-esr", "firefox"].map((name) => join(folder, name)))
  .find(existsSync);
const folder = mkdtempSync(join(tmpdir(), "sdsdump-"));
const browser = await puppeteer.launch({
  browser: "firefox",
  executablePath: process.env.FIREFOX ?? found ?? assert.fail("install Firefox, or name it in FIREFOX"),
  extraPrefsFirefox: { "network.dns.disabled": true, "browser.download.folderList": 2, "browser.download.dir": folder },
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const PAGE = pathToFileURL(join(import.meta.dirname, "../dist/index.html")).href;

async function open(t, address = PAGE) {
  const [page, trouble] = [await browser.newPage(), []];
  page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
  page.on("pageerror", (error) => trouble.push(error.stack));
  t.after(async () => {
    await page.close();
    assert.deepEqual(trouble, []);
  });
  await page.setViewport({ width: 1280, height: 900 });
  await page.goto(address);
  await shows(page, "body:not(:has(#starting))", "");
  return page;
}

/** Puppeteer's own waiting compiles code in the page, which the content security policy forbids. */
async function until(isMet, what) {
  for (let tries = 0; !(await isMet()); tries++) {
    assert.ok(tries < 300, `waited in vain for ${what}`);
    await setTimeout(100);
  }
}

function shows(page, selector, text, isClicked = false) {
  const look = (selector, text, isClicked) => {
    const match = [...document.querySelectorAll(selector)].find((element) => element.textContent.includes(text));
    if (isClicked) match?.click();
    return match !== undefined;
  };
  return until(() => page.evaluate(look, selector, text, isClicked), `${selector} with "${text}"`);
}

const press = (page, name) => shows(page, "button", name, true);

test("it decodes what is typed, and opens a share link", async (t) => {
  const page = await open(t);
  await page.type("#pasted", "03 01 78 00 03 01 48 69");
  await shows(page, "#decoded .said", '"Hi"');
  await page.click("#decoded .digits [data-offset='6']");
  await shows(page, "#decoded [aria-selected=true] .name", "Data");
  await page.click("#share");
  await shows(await open(t, await page.$eval("#link", (link) => link.value)), "#decoded .said", '"Hi"');
});

test("it reads an archive in its worker, and downloads the command's report", async (t) => {
  const [page, archive] = [await open(t), join(folder, "trial.tar.xz")];
  execFileSync("tar", ["cJf", archive, "trial.pcap"], { cwd: corpus() });
  await (await page.$("#capture-file")).uploadFile(archive);
  await shows(page, ".rule code", "off-network-ttl");
  await press(page, "Ladder diagram");
  await shows(page, "dialog .rung", "202");
  await page.keyboard.press("Escape");
  await press(page, "Every sighting");
  await shows(page, "#messages .said", "Warehouse fire");
  await press(page, "Report CSV");
  const [file, expected] = [join(folder, "report.csv"), sdsdump(["report", "--csv", archive])];
  await until(() => existsSync(file) && readFileSync(file).equals(expected), "the download");
});

test("it composes a message", async (t) => {
  const page = await open(t);
  await press(page, "Compose");
  await shows(page, "#compose .digits", "78");
});

test("the HTML report draws, also where its data is compressed", async (t) => {
  const large = captureOf(3000, (number) => `<b>${number}</b>`);
  for (const [index, [capture, text]] of [
    [readFileSync(corpus("trial.pcap")), "Warehouse fire"],
    [large, "<b>"],
  ].entries()) {
    const file = join(folder, `${index}.html`);
    sdsdump(["report", "-", "--html", file], capture);
    const page = await open(t, pathToFileURL(file).href);
    await shows(page, ".tile", "Delivery rate");
    await shows(page, ".messages .content", text);
  }
});
