// The heap analysis is a third of the library, and most programs never use it. So it is loaded by
// the first call that needs a snapshot.
//
// Only src/heap/ is loaded late, and it imports nothing outside itself. esbuild wraps each module
// that a dynamic import reaches in a function. A module that other features share would therefore
// be wrapped, and grow, in the bundle of every user.
import type { SourceFiles } from "../heap/graph/source_files.ts";
import type { Comparison } from "../heap/growth/comparison.ts";

/** The exports of src/heap/. Read it only after `loadAnalysis()` has resolved. */
export let analysis: typeof import("../heap/mod.ts");

export async function loadAnalysis(): Promise<void> {
  analysis ??= await import("../heap/mod.ts");
}

/** Only `whatGrew` compares saved snapshots, so a bundle without it can leave this part out. */
export async function newComparison(files: SourceFiles): Promise<Comparison> {
  return new (await import("../heap/growth/comparison.ts")).Comparison(files);
}
