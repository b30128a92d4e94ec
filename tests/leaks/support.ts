import { canSnapshot, onlyIf, runtime } from "../support/runtime.ts";

export const hasSnapshots = onlyIf(canSnapshot, "no heap snapshot");
export const onV8 = onlyIf(canSnapshot && runtime !== "bun", "no full heap snapshot");

/** Removes the file and line of each function, which differ between the source and a bundle. */
export function withoutLocations(text: string): string {
  return text.replace(/ \(\S+\.[jt]s(:\d+)?\)/g, "");
}

/** The analysis never runs on Hermes, which has no snapshots, and may use what Hermes lacks. */
export const hasAnalysis = onlyIf(runtime !== "hermes", "no heap analysis");
