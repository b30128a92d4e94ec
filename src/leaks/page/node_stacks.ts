// Finds the code that creates the nodes which pile up in a document. The profiler does not see
// them, but the browser can note the stack of each node that is created. It does so only during
// one early round, so a node that still has a stack at the end has outlived all later runs.
import type { CallFrame } from "../../heap/answer/frames.ts";
import type { PageSession } from "./session.ts";

/** Each node costs a request, so in a huge document only the last ones are asked about. */
const MOST_NODES = 20_000;

interface DomNode {
  nodeId: number;
  children?: DomNode[];
  shadowRoots?: DomNode[];
  contentDocument?: DomNode;
}

/** The browser notes stacks only while its DOM domain is enabled. */
export async function recordNodeStacks(session: PageSession, enable: boolean): Promise<void> {
  await session.send("DOM.enable");
  await session.send("DOM.setNodeStackTracesEnabled", { enable });
}

function idsBelow(root: DomNode): number[] {
  const nodes = [root];
  for (const { children = [], shadowRoots = [], contentDocument } of nodes) {
    for (const child of [children, shadowRoots, contentDocument ?? []].flat()) nodes.push(child);
  }
  return nodes.map(({ nodeId }) => nodeId);
}

/** The stacks that have created several of the nodes in the document, the most frequent first. */
export async function stacksOfNodes(session: PageSession): Promise<CallFrame[][]> {
  const { root } = await session.send<{ root: DomNode }>("DOM.getDocument", {
    depth: -1,
    pierce: true,
  });
  const counts = new Map<string, number>();
  await Promise.all(
    idsBelow(root).slice(-MOST_NODES).map(async (nodeId) => {
      const { creation } = await session.send<{ creation?: { callFrames: CallFrame[] } }>(
        "DOM.getNodeStackTraces",
        { nodeId },
      ).catch(() => ({ creation: undefined })); // The page has removed the node meanwhile.
      const key = creation && JSON.stringify(creation.callFrames);
      if (key) counts.set(key, (counts.get(key) ?? 0) + 1);
    }),
  );
  await session.send("DOM.disable"); // Until then, the browser holds each node that it has listed.
  return [...counts].filter(([, count]) => count > 1).sort((a, b) => b[1] - a[1])
    .map(([key]) => JSON.parse(key).map((frame: CallFrame) => ({ ...frame, isAtCall: true })));
}
