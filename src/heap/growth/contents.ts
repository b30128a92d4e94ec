// Measures how much one object holds. That shows a container which grows although no new object is
// made: an array that gains the same object again and again, a Map of numbers, or a string.
import type { EdgeCosts } from "../graph/edge_costs.ts";
import type { Heap } from "../graph/heap.ts";
import { inherits, isString } from "../graph/nodes.ts";
import type { Search } from "../graph/search.ts";

/** A snapshot has the text of a string up to about this length. */
const LONGEST_TEXT = 1000;
/** An object with no more edges than this has fixed fields, which take no memory as they are set. */
const MOST_FIELDS = 16;

function lengthOfPiece(heap: Heap, search: Search, node: number): number {
  // A snapshot lacks the length of a slice. That of the whole string stands in for it, unless the
  // search has reached that string another way.
  if (heap.typeOf(node) === "sliced string") {
    const whole = heap.childrenOf(node)
      .find((child) => heap.typeOf(child) === "string" && search.parentOf(child) === node);
    return whole === undefined ? 0 : lengthOfPiece(heap, search, whole);
  }
  const size = heap.sizeOf(node);
  return size > LONGEST_TEXT ? size : heap.strings.bytesOf(heap.nameIndexOf(node));
}

function isBackingStore(heap: Heap, edge: number): boolean {
  if (heap.isJavaScriptCore) return heap.hasName(heap.targetOf(edge), "Cell Butterfly");
  return heap.isNamed(edge, "elements") || heap.isNamed(edge, "properties") ||
    heap.isNamed(edge, "backing_store");
}

/** The table of a weak collection keeps its size when its entries die, so it proves nothing. */
function isStrongTable(graph: EdgeCosts, node: number, edge: number): boolean {
  const { heap } = graph;
  if (!heap.isNamed(edge, "table")) return false;
  return heap.hasName(node, "Map") || heap.hasName(node, "Set") ||
    !(inherits(heap, node, "WeakMap") || inherits(heap, node, "WeakSet"));
}

/**
 * Measures one object after another. It runs for every object of a heap, so it is its own result.
 */
export class Contents {
  /** How many objects and strings the object refers to. A snapshot does not list small numbers. */
  references = 0;
  /** How many of those were in the snapshot before. */
  oldReferences = 0;
  /** The bytes of the object and its backing stores, or about the length of a string. */
  storage = 0;
  /** For a string, the most of its length that can have been in the previous snapshot. */
  keptLength = 0;
  readonly #graph: EdgeCosts;
  readonly #search: Search;
  #previousId = 0;

  constructor(graph: EdgeCosts, search: Search) {
    this.#graph = graph;
    this.#search = search;
  }

  /** `previousId` is the highest id of the snapshot before. */
  measure(node: number, previousId: number): this {
    const { heap } = this.#graph;
    this.#previousId = previousId;
    this.references = this.oldReferences = this.keptLength = 0;
    if (isString(heap, node)) {
      if (heap.typeOf(node) === "concatenated string") this.#measurePieces(node);
      else this.storage = this.keptLength = lengthOfPiece(heap, this.#search, node);
      return this;
    }
    this.storage = heap.sizeOf(node);
    const end = heap.firstEdge(node + 1);
    const isDictionary = end - heap.firstEdge(node) > MOST_FIELDS;
    for (let edge = heap.firstEdge(node); edge < end; edge++) {
      const type = heap.edgeType(edge);
      const target = heap.targetOf(edge);
      if (type === "element" || (type === "property" && isDictionary)) {
        this.#addReference(target);
      } else if (type === "internal") {
        const isTable = isStrongTable(this.#graph, node, edge);
        if (isTable) this.#addTable(target);
        if (isTable || isBackingStore(heap, edge)) this.storage += heap.sizeOf(target);
        else if (heap.isJavaScriptCore) this.#addReference(target);
      }
    }
    return this;
  }

  /**
   * The engine keeps a concatenated string as a tree of pieces until it is read, and then joins
   * them. Its size drops at that moment, so its length is the better measure.
   *
   * A string that has only grown contains its earlier self, either as an old branch or joined into
   * one piece. So `keptLength` is the old branches plus the longest other piece.
   */
  #measurePieces(tree: number): void {
    const { heap } = this.#graph;
    let length = 0, inOldBranches = 0, longestPiece = 0;
    for (const pending = [tree]; pending.length > 0;) {
      const branch = pending.pop()!;
      const isOld = heap.idOf(branch) <= this.#previousId;
      for (let edge = heap.firstEdge(branch); edge < heap.firstEdge(branch + 1); edge++) {
        const piece = heap.targetOf(edge);
        if (!isString(heap, piece)) continue;
        const isBranch = heap.typeOf(piece) === "concatenated string";
        // A tree can share its branches, so each is followed only from where the search reached it.
        if (isBranch && this.#search.edgeTo(piece) === edge) {
          pending.push(piece);
          continue;
        }
        const pieceLength = isBranch ? 1 : lengthOfPiece(heap, this.#search, piece);
        length += pieceLength;
        if (isOld) inOldBranches += pieceLength;
        else if (pieceLength > longestPiece) longestPiece = pieceLength;
      }
    }
    this.storage = length;
    this.keptLength = inOldBranches + longestPiece;
  }

  #addTable(table: number): void {
    const { heap } = this.#graph;
    for (let edge = heap.firstEdge(table); edge < heap.firstEdge(table + 1); edge++) {
      this.#addReference(heap.targetOf(edge));
    }
  }

  #addReference(target: number): void {
    const { heap } = this.#graph;
    // Unused and deleted slots have edges too, which lead to the engine's own placeholders.
    if (!this.#graph.isVisible(target) && !isString(heap, target)) return;
    this.references++;
    if (heap.idOf(target) <= this.#previousId) this.oldReferences++;
  }
}
