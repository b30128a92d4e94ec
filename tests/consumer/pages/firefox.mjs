import assert from "node:assert/strict";
import process from "node:process";
import { launch } from "puppeteer-core";
import { assertNoLeak } from "@weak/ref";

const browser = await launch({ browser: "firefox", executablePath: process.env.FIREFOX });
try {
  const page = await browser.newPage();
  const action = () => assert.fail("the action ran");
  await assert.rejects(assertNoLeak(action, { page }), /Cannot check for a leak: only Chromium/);
} finally {
  await browser.close();
}
console.log("done");
