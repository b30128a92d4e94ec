/**
 * A page of Playwright or of Puppeteer, in Chromium. This lists only what the leak tests use, so
 * that the library depends on neither.
 */
export type BrowserPage =
  & {
    /** Whether the page has been closed. */
    isClosed(): boolean;
  }
  & ({
    /** Playwright's way to a debugging session. */
    context(): { newCDPSession(page: never): Promise<unknown> };
  } | {
    /** Puppeteer's way to a debugging session. */
    createCDPSession(): Promise<unknown>;
  });
