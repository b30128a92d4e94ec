// `whyAlive` and `assertCollected` for an object in a page. The subject is the driver's handle to a
// `WeakRef`, which belongs to the driver's own session. To find that `WeakRef` in our snapshot, we
// give it a property with a unique name for a moment.
import { findChains } from "../../heap/answer/chains.ts";
import { describeHolders } from "../../heap/answer/text.ts";
import { boundedBuffers, ignoreConsoleAndBrowserEdges } from "../../heap/graph/bounded_buffers.ts";
import { EdgeCosts } from "../../heap/graph/edge_costs.ts";
import type { Heap } from "../../heap/graph/heap.ts";
import { Landmarks } from "../../heap/graph/landmarks.ts";
import { Search } from "../../heap/graph/search.ts";
import { isObject, show } from "../../internal/checks.ts";
import { realDelay, realNow } from "../../runtime/clock.ts";
import type { BrowserPage } from "../browser_page.ts";
import { PageFiles } from "./page_files.ts";
import { atMost, PageSession } from "./session.ts";

const FEWEST_GCS = 3;
const PAUSE_MS = 20;
const UNMARK_MS = 1000;
const HINT = "pass the driver's handle to a WeakRef in that page, such as the result of " +
  "page.evaluateHandle(() => new WeakRef(object))";

type InPage<T> = (ref: WeakRef<object>, name: string) => T;

/** A handle of either driver. Each function that is passed to it runs in the page. */
interface Handle {
  evaluate<T>(work: InPage<T>, name?: string): Promise<T>;
}

/** Makes the names of the marking properties differ between calls that run at the same time. */
let marks = 0;

/** Runs `work` on the handle's object, in the page. It fails only if the handle is stale. */
function evaluate<T>(
  session: PageSession,
  handle: Handle,
  work: InPage<T>,
  name?: string,
): Promise<T> {
  return session.guard(() =>
    handle.evaluate(work, name).catch((error) => {
      const detail = String(error.message).split("\n")[0];
      throw session.error(`its handle no longer works, as when the page has navigated (${detail})`);
    })
  );
}

function targetOfMarked(heap: Heap, mark: string): number | undefined {
  const [ref] = heap.targetsOf("property", mark);
  return ref === undefined ? undefined : heap.child(ref, "target");
}

async function snapshotWithMark(session: PageSession, handle: Handle, heapLimit?: number) {
  const mark = `@weak/ref subject ${++marks}`;
  try {
    await evaluate(session, handle, (ref, name) => Reflect.set(ref, name, ref), mark);
    const heap = await session.takeSnapshot(heapLimit);
    return { heap, target: targetOfMarked(heap, mark) };
  } finally {
    await atMost(
      UNMARK_MS,
      handle.evaluate((ref, name) => Reflect.deleteProperty(ref, name), mark),
    );
  }
}

async function verdictIn(
  session: PageSession,
  handle: Handle,
  timeout: number,
  heapLimit: number | undefined,
): Promise<string | undefined> {
  if (!await evaluate(session, handle, (ref) => ref instanceof WeakRef)) {
    throw new TypeError(`Cannot check this handle: it would itself hold its object; ${HINT}`);
  }
  const isAlive = () => evaluate(session, handle, (ref) => ref.deref() !== undefined);
  const deadline = realNow() + timeout;
  for (let round = 0; round < FEWEST_GCS || realNow() < deadline; round++) {
    await realDelay(PAUSE_MS);
    await session.send("HeapProfiler.collectGarbage");
    if (!await isAlive()) return undefined;
  }
  const { heap, target } = await snapshotWithMark(session, handle, heapLimit);
  if (!await isAlive()) return undefined;
  if (target === undefined) {
    throw session.error("the snapshot lacks the WeakRef. Is it in another page, or in a worker?");
  }
  const graph = new EdgeCosts(heap, boundedBuffers(heap));
  const isHeld = new Search(graph).find([target]) !== undefined;
  if (!isHeld) {
    return "The object is still alive, but the heap snapshot shows nothing that holds it.";
  }
  ignoreConsoleAndBrowserEdges(graph);
  const files = new PageFiles(session);
  const landmarks = new Landmarks(heap, files);
  return await files.describe(() => {
    const chains = findChains(landmarks, graph, [target]);
    return chains.length > 0 ? describeHolders(chains) : undefined;
  });
}

/** Resolves with `undefined` unless the page's own code holds the object, and else says how. */
export function verdictInPage(
  subject: unknown,
  page: BrowserPage,
  timeout: number,
  heapLimit: number | undefined,
): Promise<string | undefined> {
  if (!isObject(subject) || typeof (subject as Handle).evaluate !== "function") {
    throw new TypeError(`Cannot check ${show(subject)} with the option page: ${HINT}`);
  }
  return PageSession.with(
    page,
    "check the object",
    (session) => verdictIn(session, subject as Handle, timeout, heapLimit),
  );
}
