import { isObject, show } from "../internal/checks.ts";
import type { BrowserPage } from "./browser_page.ts";

/** The options that `assertNoLeak`, `assertCollected` and `whyAlive` share. */
export interface HeapOptions {
  /**
   * A Chromium page of Playwright or Puppeteer. The call then looks at the heap of that page, and
   * not at its own. A subject is the driver's handle to a `WeakRef` in the page.
   */
  page?: BrowserPage;
  /**
   * The largest heap to take a snapshot of, in bytes. It replaces the library's own estimate of
   * what is safe. A snapshot can need 16 times the size of the heap in extra memory.
   */
  heapLimit?: number;
}

/** Checks the options. `action` is what an error says that we cannot do. */
export function heapOptionsOf(options: HeapOptions | undefined, action: string): HeapOptions {
  const { page, heapLimit } = options ?? {};
  const isPage = isObject(page) && "isClosed" in page &&
    ("context" in page || "createCDPSession" in page);
  if (page !== undefined && !isPage) {
    throw new TypeError(
      `Cannot ${action}: page must be a page of Playwright or Puppeteer, not ${show(page)}`,
    );
  }
  if (heapLimit !== undefined && !(typeof heapLimit === "number" && heapLimit > 0)) {
    throw new TypeError(
      `Cannot ${action}: heapLimit must be a positive number of bytes, not ${show(heapLimit)}`,
    );
  }
  return { page, heapLimit };
}
