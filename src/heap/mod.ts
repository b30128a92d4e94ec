// The heap analysis, which takes the bytes of a snapshot and gives an answer. These are the parts
// that the leak tests use. They load them through src/leaks/analysis.ts.
//
//   format/ ── tables ──▶ graph/ ── a path ──▶ answer/ ──▶ why one object is alive
//                           └── several heaps ──▶ growth/ ──▶ what grew, and where
//
// profile/ takes the samples of a heap profiler in place of a snapshot. Both it and growth/ leave
// the verdict to growth/judge.ts.
export { findChains } from "./answer/chains.ts";
export { madeInLines, originOf, sourceFrameOf } from "./answer/frames.ts";
export { SourceMap } from "./answer/source_map.ts";
export { declaredName, identifiersIn, isFunctionStart } from "./answer/source_text.ts";
export { plainText } from "./answer/table.ts";
export { describeHolders } from "./answer/text.ts";
export { FormatError } from "./format/input.ts";
export { SnapshotReader } from "./format/reader.ts";
export { boundedBuffers, ignoreConsoleAndBrowserEdges } from "./graph/bounded_buffers.ts";
export { EdgeCosts } from "./graph/edge_costs.ts";
export { Heap } from "./graph/heap.ts";
export { Landmarks } from "./graph/landmarks.ts";
export { Search } from "./graph/search.ts";
export {
  absolutePath,
  bundlerPath,
  LINE_BREAK,
  packagePath,
  publicUrl,
  SNAPSHOT_ONLY,
} from "./graph/source_files.ts";
export { Census } from "./growth/census.ts";
export { findingsOf } from "./growth/findings.ts";
export { judge } from "./growth/judge.ts";
export { reportOnRuns } from "./growth/report.ts";
export { size } from "./growth/rows.ts";
export { findSuspects } from "./growth/suspects.ts";
export { countTimers } from "./growth/timers.ts";
export { allocationsByFunction } from "./profile/allocations.ts";
export { describeOrigins, leakingStacks, stacksThatLeak } from "./profile/origins.ts";
export { Regrowth } from "./profile/regrowth.ts";
export { isIn, sitesOf } from "./profile/sites.ts";
