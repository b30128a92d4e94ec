// The heap analysis is a third of the library, and most programs never use it. So it is loaded by
// the first call that needs a snapshot.
//
// Only src/heap/ is loaded late, because it imports no other feature. esbuild wraps all that a
// dynamic import reaches in functions, which would enlarge the bundles of those who test no leaks.

/** The exports of src/heap/. Read it only after `loadAnalysis()` has resolved. */
export let analysis: typeof import("../heap/mod.ts");

export async function loadAnalysis(): Promise<void> {
  analysis ??= await import("../heap/mod.ts");
}
