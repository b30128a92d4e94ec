// The strings of a snapshot: the names of nodes and edges, and the text of the program's strings.
// An analysis reads few of them, so they stay as bytes, still escaped as in JSON, until asked for.
import {
  BACKSLASH,
  CLOSE_ARRAY,
  COMMA,
  damaged,
  FormatError,
  type Input,
  isSpace,
  type Parsing,
  QUOTE,
} from "./input.ts";

/** Turns UTF-8 into text, as a `TextDecoder` does. */
export interface Decoder {
  decode(bytes: Uint8Array): string;
}

/** The bytes are kept in pages, so that growing copies nothing. No string spans two pages. */
const PAGE_BITS = 20;
const PAGE_BYTES = 1 << PAGE_BITS;
const MOST_PAGES = 2 ** (32 - PAGE_BITS);
/** Longer strings are cut. V8 itself cuts them to 1,024 characters, of up to six bytes each. */
const LONGEST = 8192;
/** How many decoded strings are cached. */
const MOST_DECODED = 50_000;

/** Reading a global such as `Math` is slow under Jest (see reader.ts), so it is read only once. */
const imul = Math.imul;
const HASH_START = 0x811c9dc5;
const HASH_FACTOR = 0x01000193;

function doubled<T extends Uint16Array | Uint32Array>(array: T): T {
  const larger = new (array.constructor as new (length: number) => T)(array.length * 2);
  larger.set(array);
  return larger;
}

export class Strings {
  count = 0;
  readonly #decoder: Decoder;
  readonly #decoded = new Map<number, string>();
  readonly #pages = [new Uint8Array(PAGE_BYTES)];
  /** For each string, the number of its page in the high bits and its offset in the low ones. */
  #addresses = new Uint32Array(1024);
  #lengths = new Uint16Array(1024);
  #hashes: Int32Array | undefined;
  // The state of the parser between two chunks. The offsets are in the last page.
  #start = 0;
  #end = 0;
  #isInString = false;
  #isEscaped = false;

  constructor(decoder: Decoder) {
    this.#decoder = decoder;
  }

  /** Reads a JSON array of strings. */
  *read(input: Input): Parsing<void> {
    yield* input.expect("[");
    while (true) {
      yield* input.refill();
      if (this.#isInString) this.#readInside(input);
      while (!this.#isInString && input.at < input.chunk.length) {
        const byte = input.chunk[input.at++];
        if (byte === CLOSE_ARRAY) return;
        if (byte === QUOTE) this.#readInside(input);
        else if (byte !== COMMA && !isSpace(byte)) throw damaged("a string has no quotes");
      }
    }
  }

  /** Reads to the end of the current string, or of the chunk. */
  #readInside(input: Input): void {
    const { chunk } = input;
    const page = this.#pages[this.#pages.length - 1];
    const limit = this.#start + LONGEST;
    let { at } = input;
    let end = this.#end;
    let isEscaped = this.#isEscaped;
    for (; at < chunk.length && (isEscaped || chunk[at] !== QUOTE); at++) {
      isEscaped = !isEscaped && chunk[at] === BACKSLASH;
      if (end < limit) page[end++] = chunk[at];
    }
    this.#end = end;
    this.#isEscaped = isEscaped;
    this.#isInString = at === chunk.length;
    input.at = this.#isInString ? at : at + 1;
    if (!this.#isInString) this.#finishString();
  }

  #finishString(): void {
    if (this.count === this.#lengths.length) {
      this.#addresses = doubled(this.#addresses);
      this.#lengths = doubled(this.#lengths);
    }
    this.#addresses[this.count] = (this.#pages.length - 1) * PAGE_BYTES + this.#start;
    this.#lengths[this.count++] = this.#end - this.#start;
    if (this.#end + LONGEST > PAGE_BYTES) {
      if (this.#pages.length === MOST_PAGES) throw new FormatError("it has over 4 GiB of strings");
      this.#pages.push(new Uint8Array(PAGE_BYTES));
      this.#end = 0;
    }
    this.#start = this.#end;
  }

  #bytes(index: number): Uint8Array {
    const start = this.#addresses[index] & (PAGE_BYTES - 1);
    return this.#pages[this.#addresses[index] >>> PAGE_BITS]
      .subarray(start, start + this.#lengths[index]);
  }

  /** The length of a string in the file, known without decoding it. */
  bytesOf(index: number): number {
    return this.#lengths[index];
  }

  text(index: number): string {
    const known = this.#decoded.get(index);
    if (known !== undefined) return known;
    let text = this.#decoder.decode(this.#bytes(index));
    try {
      if (text.includes("\\")) text = JSON.parse(`"${text}"`);
    } catch {
      // The string was cut in the middle of an escape, so it stays escaped.
    }
    if (this.#decoded.size < MOST_DECODED) this.#decoded.set(index, text);
    return text;
  }

  /** A hash of a string, which is the same in every snapshot, however the file escapes it. */
  hashOf(index: number): number {
    const hashes = this.#hashes ??= new Int32Array(this.count);
    return hashes[index] ||= this.#hashOfAscii(index) ?? hashText(this.text(index));
  }

  /** Gives the result of `hashText` without decoding, unless a byte is not a plain character. */
  #hashOfAscii(index: number): number | undefined {
    const bytes = this.#bytes(index);
    let hash = HASH_START;
    for (let i = 0; i < bytes.length; i++) {
      if (bytes[i] === BACKSLASH || bytes[i] > 0x7f) return undefined;
      hash = imul(hash ^ bytes[i], HASH_FACTOR);
    }
    return hash | 0;
  }

  /** Whether a string equals `name`, which must be printable ASCII with nothing to escape. */
  spells(index: number, name: string): boolean {
    if (this.#lengths[index] !== name.length) return false;
    const page = this.#pages[this.#addresses[index] >>> PAGE_BITS];
    const start = this.#addresses[index] & (PAGE_BYTES - 1);
    for (let i = 0; i < name.length; i++) {
      if (page[start + i] !== name.charCodeAt(i)) return false;
    }
    return true;
  }

  /** The indexes of the strings that equal `name`. */
  indexesOf(name: string): number[] {
    const mayBeEscaped = /[^ -~]|["\\]/.test(name);
    const indexes = [];
    for (let index = 0; index < this.count; index++) {
      if (mayBeEscaped ? this.text(index) === name : this.spells(index, name)) indexes.push(index);
    }
    return indexes;
  }
}

export function hashText(text: string): number {
  let hash = HASH_START;
  for (let i = 0; i < text.length; i++) hash = imul(hash ^ text.charCodeAt(i), HASH_FACTOR);
  return hash | 0;
}
