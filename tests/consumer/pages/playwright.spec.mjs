// Runs with tracing on, whose recorder keeps objects of its own in the page.
import process from "node:process";
import { expect, test } from "@playwright/test";
import { assertCollected, assertNoLeak, whyAlive } from "@weak/ref";
import { LISTENER } from "./browser.mjs";

async function openAndClose(page) {
  await page.getByRole("button", { name: "Open" }).click();
  await page.getByRole("button", { name: "Close" }).click();
}

test("a leak is found on the dev server", async ({ page }) => {
  await page.goto(`${process.env.DEV_URL}?leaking`);
  const check = assertNoLeak(() => openAndClose(page), { page, repeats: 3 });
  await expect(check).rejects.toThrow(LISTENER);
  const ref = await page.evaluateHandle(() => globalThis.lastDialog);
  expect(await whyAlive(ref, { page })).toMatch(/^detached <section> is still alive:\n.*"resize"/);
});

test("a sound page passes", async ({ page }) => {
  await page.goto(process.env.DEV_URL);
  await assertNoLeak(() => openAndClose(page), { page, repeats: 3 });
  await assertCollected(await page.evaluateHandle(() => globalThis.lastDialog), { page });
});
