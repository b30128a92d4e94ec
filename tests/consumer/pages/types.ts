import type { Page as PlaywrightPage } from "@playwright/test";
import type { Page as PuppeteerPage } from "puppeteer-core";
import { assertCollected, assertNoLeak, whyAlive } from "@weak/ref";

export async function withPlaywright(page: PlaywrightPage): Promise<void> {
  await assertNoLeak(() => page.click("button"), { page });
  await whyAlive(await page.evaluateHandle(() => new WeakRef(document.body)), { page });
  // @ts-expect-error: a frame is no page
  await assertNoLeak(() => {}, { page: page.mainFrame() });
}

export async function withPuppeteer(page: PuppeteerPage): Promise<void> {
  await assertNoLeak(() => page.click("button"), { page });
  await assertCollected(await page.evaluateHandle(() => new WeakRef(document.body)), { page });
}
