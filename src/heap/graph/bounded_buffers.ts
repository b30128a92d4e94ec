// A runtime, a browser and a test runner keep records of recent work, up to a limit of their own.
// Such a record grows for a while and is no leak of the program, so a search leaves it out.
import { type EdgeCosts, isConsoleHandle, NEVER } from "./edge_costs.ts";
import type { Heap } from "./heap.ts";

/**
 * Matches what a browser keeps for its timings, its history and its undo command. The entries of
 * `performance.mark` and `performance.measure` have no limit, so they are not listed.
 */
const BROWSER_RECORD =
  /^(Performance(?!Mark$|Measure$|Observer)\w+|\w+ContentfulPaint|LayoutShift|VisibilityStateEntry|NavigationHistoryEntry|blink::UndoStack)$/;

/**
 * Matches what holds the inner document of an SVG image, of which the browser caches about a
 * hundred. No script can reach that document, and an `<img>` that the program keeps is still
 * counted.
 */
const SVG_IMAGE = /^blink::(IsolatedSVGDocumentHost|SVGImageChromeClient)$/;

/** The nodes that are bounded buffers as a whole. */
export function boundedBuffers(heap: Heap): number[] {
  // Node keeps the timings of the first 250 calls of `fetch`.
  const timings = heap.targetsOf("context", "resourceTimingBuffer");
  // Jest keeps what a test file logs, and prints it when that file ends.
  const logs = heap.named("BufferedConsole").filter((node) => heap.typeOf(node) === "object")
    .flatMap((console) => heap.child(console, "_buffer") ?? []);
  return [...timings, ...logs];
}

/**
 * Removes the edges by which the console, a browser's driver and the browser's own buffers hold
 * objects. The program's references to the same objects still count.
 */
export function ignoreConsoleAndBrowserEdges(graph: EdgeCosts): void {
  const { heap, costs } = graph;
  const isRecord = heap.nameMatcher(RegExp(`${BROWSER_RECORD.source}|${SVG_IMAGE.source}`));
  for (let node = 0; node < heap.nodeCount; node++) {
    const isRoot = heap.typeOf(node) === "synthetic";
    if (!isRoot && !(heap.isPage && heap.typeOf(node) === "native")) continue;
    for (let edge = heap.firstEdge(node); edge < heap.firstEdge(node + 1); edge++) {
      const target = heap.targetOf(edge);
      const leadsToRecord = heap.isPage && heap.typeOf(target) === "native" && isRecord(target);
      if (leadsToRecord || (isRoot && isConsoleHandle(heap, edge))) costs[edge] = NEVER;
    }
  }
}
