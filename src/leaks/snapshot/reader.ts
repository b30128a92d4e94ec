// Parses a heap snapshot in V8's format. It is JSON, but may be too large for one string, so it is
// read byte by byte into typed arrays:
//
// {"snapshot":{…},"nodes":[numbers],"edges":[numbers],…,"locations":[numbers],"strings":[strings]}
//
// No loop over the whole snapshot, here or in the files beside this one, reads a global such as
// `Math`. Jest runs a test in a `vm` context, where each such read calls into the runtime.
import type { ReadChunk } from "../../runtime/heap_snapshot.ts";

/** Says which numbers make up one node, one edge and one location. */
export interface Meta {
  node_fields: string[];
  node_types: [string[]];
  edge_fields: string[];
  edge_types: [string[]];
  location_fields?: string[];
}

/** The tables of a heap snapshot. */
export interface Snapshot {
  meta: Meta;
  nodes: Uint32Array;
  edges: Uint32Array;
  /** Where each function starts in its script. Bun leaves this table empty. */
  locations: Uint32Array;
  /**
   * The bytes of all strings, one after another, still escaped as in JSON but without quotes.
   * String `i` runs from `starts[i]` to `starts[i + 1]`.
   */
  text: Uint8Array;
  starts: Uint32Array;
}

const QUOTE = 0x22;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const CLOSE = 0x5d;

function doubled<T extends Uint8Array | Uint32Array>(array: T): T {
  const larger = new (array.constructor as new (length: number) => T)(array.length * 2);
  larger.set(array);
  return larger;
}

class Reader {
  readonly #read: ReadChunk;
  #chunk: Uint8Array = new Uint8Array();
  #at = 0;

  constructor(read: ReadChunk) {
    this.#read = read;
  }

  /** Moves past the `[` of the array named `key`. If `keep` is true, returns the text before it. */
  seek(key: string, keep: boolean): string {
    const opening = `"${key}":[`;
    let before = "";
    for (let matched = 0; matched < opening.length;) {
      const byte = this.#byte();
      if (keep) before += String.fromCharCode(byte);
      if (byte === opening.charCodeAt(matched)) matched++;
      else matched = byte === QUOTE ? 1 : 0;
    }
    return before.slice(0, -opening.length);
  }

  /** Reads an array of numbers up to its end. `expected` is its length, where that is known. */
  numbers(expected?: number): Uint32Array {
    let numbers = new Uint32Array(expected || 1024);
    let filled = 0;
    let number = -1;
    for (let byte = 0; byte !== CLOSE;) {
      // Most bytes of a snapshot pass through here, so this loop reads the chunk by itself.
      this.#refill();
      const chunk = this.#chunk;
      let at = this.#at;
      while (at < chunk.length && byte !== CLOSE) {
        byte = chunk[at++];
        if (byte >= ZERO && byte <= ZERO + 9) {
          number = (number < 0 ? 0 : number * 10) + (byte - ZERO);
        } else if (number >= 0) {
          if (filled === numbers.length) numbers = doubled(numbers);
          numbers[filled++] = number;
          number = -1;
        }
      }
      this.#at = at;
    }
    if (filled !== (expected ?? filled)) throw new Error("its format is unknown");
    return numbers.subarray(0, filled);
  }

  strings(): Pick<Snapshot, "text" | "starts"> {
    let text = new Uint8Array(1024);
    let starts = new Uint32Array(1024);
    let length = 0;
    let count = 0;
    for (let between = this.#byte(); between !== CLOSE; between = this.#byte()) {
      if (between !== QUOTE) continue;
      let isEscaped = false;
      for (let byte = this.#byte(); isEscaped || byte !== QUOTE; byte = this.#byte()) {
        isEscaped = !isEscaped && byte === BACKSLASH;
        if (length === text.length) text = doubled(text);
        text[length] = byte;
        length++;
      }
      count++;
      if (count === starts.length) starts = doubled(starts);
      starts[count] = length;
    }
    return { text, starts: starts.subarray(0, count + 1) };
  }

  #byte(): number {
    this.#refill();
    return this.#chunk[this.#at++];
  }

  /** Makes sure that the current chunk has a byte left. */
  #refill(): void {
    while (this.#at === this.#chunk.length) {
      const chunk = this.#read();
      if (!chunk) throw new Error("it ended early");
      this.#chunk = chunk;
      this.#at = 0;
    }
  }
}

/** Reads a whole snapshot. Throws if it ends early or has a format that we do not know. */
export function readSnapshot(read: ReadChunk): Snapshot {
  const reader = new Reader(read);
  const { snapshot } = JSON.parse(`${reader.seek("nodes", true)}"nodes":[]}`);
  const meta: Meta = snapshot.meta;
  const nodes = reader.numbers(snapshot.node_count * meta.node_fields.length);
  reader.seek("edges", false);
  const edges = reader.numbers(snapshot.edge_count * meta.edge_fields.length);
  if (meta.location_fields) reader.seek("locations", false);
  const locations = meta.location_fields ? reader.numbers() : new Uint32Array();
  reader.seek("strings", false);
  return { meta, nodes, edges, locations, ...reader.strings() };
}
