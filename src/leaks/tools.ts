// All that the leak tests need beyond checking their arguments and forcing garbage collections. It
// is over half of the library, and most programs never use it, so the first call that does loads it.
//
// src/leaks/ gathers the evidence, and src/heap/ turns it into an answer:
//
//   format/ ── tables ──▶ graph/ ── a path ──▶ answer/ ──▶ why one object is alive
//                           └── several heaps ──▶ growth/ ──▶ what grew, and where
//
// profile/ takes the samples of a heap profiler in place of a snapshot. Both it and growth/ leave
// the verdict to growth/judge.ts.
//
// This file imports no other feature. The npm build joins it into one file, with its own copy of the few
// helpers that it shares with them, so those must keep no state that both sides rely on.
export { findLeak } from "./check/find_leak.ts";
export { holdersOf } from "./holders.ts";
export { verdictInPage } from "./page/page_verdict.ts";
export { compareSnapshots } from "./sources/compare_snapshots.ts";
export { reportOptionsOf } from "./sources/report_options.ts";
