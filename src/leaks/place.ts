import type { Heap } from "./heap.ts";
import { isVisible } from "./names.ts";
import type { Link } from "./search.ts";

/** A place in a path, which moves along it, and ways to look ahead from there. */
export class Place {
  readonly heap: Heap;
  readonly path: Link[];
  at = 0;
  /** Worked out once: the engine's own lists, such as that of a registry, can be long. */
  readonly #nextVisible: Uint32Array;

  constructor(heap: Heap, path: Link[]) {
    this.heap = heap;
    this.path = path;
    this.#nextVisible = new Uint32Array(path.length);
    let next = path.length - 1;
    for (let at = next; at >= 0; at--) {
      if (isVisible(heap, path[at].to)) next = at;
      this.#nextVisible[at] = next;
    }
  }

  get from(): number {
    return this.path[this.at].from;
  }

  edge(at: number = this.at): string {
    return this.path[at] ? this.heap.edgeName(this.path[at].edge) : "";
  }

  /** The class of the object that a link leaves. */
  holder(at: number = this.at): string {
    const node = this.path[at]?.from;
    const isObject = node !== undefined && /object|native/.test(this.heap.typeOf(node));
    return isObject ? this.heap.nameOf(node) : "";
  }

  /** The first place from `start` on that passes `test`. */
  find(test: (at: number) => boolean, start: number = this.at): number | undefined {
    for (let at = start; at < this.path.length; at++) if (test(at)) return at;
  }

  /** The first link from `start` on that leads to something that a program can hold. */
  nextVisible(start: number = this.at): number {
    return this.#nextVisible[start] ?? this.path.length - 1;
  }
}
