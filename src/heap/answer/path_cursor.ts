// A path is the references from the root of a heap snapshot to an object, and a hop is one of those
// references.
import type { Heap } from "../graph/heap.ts";
import type { Landmarks, OwnClass } from "../graph/landmarks.ts";
import { isVisible } from "../graph/nodes.ts";
import type { Cut, Hop } from "../graph/search.ts";

/** Points at one hop of a path, and lets a rule look at the hops around it by their index. */
export class PathCursor {
  readonly landmarks: Landmarks;
  readonly heap: Heap;
  readonly path: Hop[];
  /** The index of the current hop. */
  at = 0;
  /**
   * The result of `nextVisible` for each hop. It is computed once, because a path can run through a
   * long list of the engine's own nodes, such as that of a `FinalizationRegistry`.
   */
  readonly #nextVisible: Uint32Array;

  constructor(landmarks: Landmarks, path: Hop[]) {
    this.landmarks = landmarks;
    this.heap = landmarks.heap;
    this.path = path;
    this.#nextVisible = new Uint32Array(path.length);
    let next = path.length - 1;
    for (let at = next; at >= 0; at--) {
      if (isVisible(this.heap, path[at].to)) next = at;
      this.#nextVisible[at] = next;
    }
  }

  /** The node at which the current hop starts. */
  get from(): number {
    return this.path[this.at].from;
  }

  /** The name of the edge of a hop, or `""` outside of the path. */
  edge(at: number = this.at): string {
    return this.path[at] ? this.heap.edgeName(this.path[at].edge) : "";
  }

  /** The type of the edge of a hop, such as "property", or `""` outside of the path. */
  edgeType(at: number = this.at): string {
    return this.path[at] ? this.heap.edgeType(this.path[at].edge) : "";
  }

  /**
   * The node at which a hop starts. For the index after the last hop, it is the end of the path.
   */
  node(at: number = this.at): number | undefined {
    return this.path[at]?.from ?? this.path[at - 1]?.to;
  }

  /** The class name of `node(at)`, or `""` if that is no object. */
  holder(at: number = this.at): string {
    const node = this.node(at);
    const isObject = node !== undefined && /^(object|native)$/.test(this.heap.typeOf(node));
    return isObject ? this.heap.nameOf(node) : "";
  }

  /** The class of this library that `node(at)` is an instance of. */
  ownClass(at: number = this.at): OwnClass | undefined {
    return this.landmarks.classOf(this.node(at));
  }

  /** The first hop from `start` on that passes `test`. */
  find(test: (at: number) => boolean, start: number = this.at): number | undefined {
    for (let at = start; at < this.path.length; at++) if (test(at)) return at;
  }

  /** The first hop from `start` on that leads to a visible node, or else the last hop. */
  nextVisible(start: number = this.at): number {
    return this.#nextVisible[start] ?? this.path.length - 1;
  }

  /**
   * Returns a cut, which makes a later search ignore this hop and any other edge between the same
   * two objects.
   */
  cutAt(at: number): Cut {
    const { from, to } = this.path[at];
    return { target: to, holders: [from, this.previousVisible(at) ?? from] };
  }

  /** The nearest visible node from which the hop at `start` is reached. */
  previousVisible(start: number = this.at): number | undefined {
    for (let at = start; at >= 0; at--) {
      if (isVisible(this.heap, this.path[at].from)) return this.path[at].from;
    }
  }
}
