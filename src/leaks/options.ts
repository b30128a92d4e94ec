// The options that several leak tests share, and their checks.
import { checkOptions, isObject, show } from "../internal/checks.ts";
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

function isPage(value: unknown): boolean {
  return isObject(value) && "isClosed" in value &&
    ("context" in value || "createCDPSession" in value);
}

/**
 * Checks the options. `operation` is what an error says that we cannot do, and `others` names the
 * options that the caller has beside these.
 */
export function heapOptionsOf(
  options: HeapOptions | undefined,
  operation: string,
  others: readonly string[] = [],
): HeapOptions {
  checkOptions(options, operation, ["page", "heapLimit", ...others]);
  const { page, heapLimit } = options ?? {};
  // With `page: undefined` the call would check the heap of the test, and pass.
  if (options && "page" in options && !isPage(page)) {
    throw new TypeError(
      `Cannot ${operation}: page must be a page of Playwright or Puppeteer, not ${show(page)}`,
    );
  }
  if (heapLimit !== undefined && !(typeof heapLimit === "number" && heapLimit > 0)) {
    throw new TypeError(
      `Cannot ${operation}: heapLimit must be a positive number of bytes, not ${show(heapLimit)}`,
    );
  }
  return { page, heapLimit };
}

/** Names of classes, variables, functions, packages or files, and patterns that match such names. */
export type Ignored = readonly (string | RegExp)[];

export function checkIgnored(ignore: unknown, operation: string): asserts ignore is Ignored {
  const isValid = (item: unknown) =>
    typeof item === "string" || Object.prototype.toString.call(item) === "[object RegExp]";
  const wrong = Array.isArray(ignore) ? ignore.filter((item) => !isValid(item)) : [ignore];
  if (wrong.length === 0) return;
  throw new TypeError(
    `Cannot ${operation}: ignore must be an array of strings and RegExps, not ${
      Array.isArray(ignore) ? "one with " : ""
    }${show(wrong[0])}`,
  );
}
