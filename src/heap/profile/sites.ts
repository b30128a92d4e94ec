// Reads a profile of V8's sampling heap profiler. The profiler picks allocations at random, about
// one in so many bytes, notes the stack of each, and forgets it when the object dies. So a profile
// has only survivors. They are numbered in the order of their making, which gives their cohort.
import type { CallFrame } from "../answer/frames.ts";

export interface Sample {
  /** The bytes that it stands for. Those are the object's own if it is larger than the interval. */
  size: number;
  ordinal: number;
}

interface ProfileNode {
  id: number;
  callFrame: CallFrame;
  children: ProfileNode[];
}

/** The result of `HeapProfiler.getSamplingProfile` in the DevTools protocol. */
export interface SamplingProfile {
  head: ProfileNode;
  samples: (Sample & { nodeId: number })[];
}

/** The live samples that one stack has made. */
export interface Site {
  /** The innermost frame comes first. The engine's built-in functions are left out. */
  stack: CallFrame[];
  samples: Sample[];
}

/** The samples whose ordinals lie above `from`, up to and including `to`. */
export interface Cohort {
  from: number;
  to: number;
}

export function isIn({ from, to }: Cohort, { ordinal }: Sample): boolean {
  return ordinal > from && ordinal <= to;
}

export function sizesIn(sites: Site[]): number[] {
  return sites.flatMap(({ samples }) => samples.map(({ size }) => size));
}

/** Identifies a function in every profile of one process. */
export function functionKey(frame: CallFrame | undefined): string {
  return frame ? `${frame.scriptId ?? frame.url}:${frame.lineNumber}:${frame.columnNumber}` : "";
}

/** Calls `visit` for each node of a profile, with the node of its caller. */
function visitNodes(
  { head }: SamplingProfile,
  visit: (node: ProfileNode, caller: ProfileNode) => void,
): void {
  // The profiler may be sampling this very loop, so it allocates little, and does not recurse.
  const pending = [head];
  while (pending.length > 0) {
    const caller = pending.pop()!;
    for (let i = 0; i < caller.children.length; i++) {
      visit(caller.children[i], caller);
      pending.push(caller.children[i]);
    }
  }
}

/** The sites of `samples`, which by default are all those of the profile. */
export function sitesOf(profile: SamplingProfile, samples = profile.samples): Site[] {
  const nodes = new Map<number, ProfileNode>();
  const callers = new Map<number, ProfileNode>();
  visitNodes(profile, (node, caller) => {
    nodes.set(node.id, node);
    callers.set(node.id, caller);
  });
  function stackOf(id: number): CallFrame[] {
    const stack = [];
    for (let node = nodes.get(id); node; node = callers.get(node.id)) {
      if (node.callFrame.lineNumber >= 0) stack.push(node.callFrame);
    }
    return stack;
  }
  const sites = new Map<number, Site>();
  for (let i = 0; i < samples.length; i++) {
    const { nodeId } = samples[i];
    if (!sites.has(nodeId)) sites.set(nodeId, { stack: stackOf(nodeId), samples: [] });
    sites.get(nodeId)!.samples.push(samples[i]);
  }
  return [...sites.values()];
}
