import type { HeapOptions } from "../options.ts";
import { checkPage } from "../page/page_check.ts";
import { PageSession } from "../page/session.ts";
import { Progress } from "../progress.ts";
import { limitsFor, limitsForPage } from "./limits.ts";
import { checkLocally } from "./local_check.ts";
import type { CheckOptions } from "./source.ts";

/** A check that is over by then shows no progress. */
const PROGRESS_DELAY_MS = 3000;

type Options = Omit<CheckOptions, "limits" | "progress"> & Pick<HeapOptions, "page">;

/** Resolves with the report of a leak, or with `undefined` if the action leaves nothing behind. */
export async function findLeak(
  action: () => unknown,
  repeats: number,
  { page, ...options }: Options,
): Promise<string | undefined> {
  const progress = new Progress(PROGRESS_DELAY_MS);
  const limits = page ? limitsForPage(repeats) : limitsFor(repeats);
  const check = { ...options, limits, progress };
  try {
    if (!page) return await checkLocally(action, check);
    return await PageSession.with(page, "check for a leak", (at) => checkPage(at, action, check));
  } finally {
    progress.end();
  }
}
