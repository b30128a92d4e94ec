// The bytes of a snapshot arrive in chunks, from a blocking call or from a stream. So that one
// parser serves both, it is written as generators that yield whenever they need the next chunk.

/** A step of the parser. It yields when the current chunk is used up. */
export type Parsing<T> = Generator<void, T, void>;

/** An error whose message says what is wrong with a snapshot, as in "it ended early". */
export class FormatError extends Error {}

export const QUOTE = 0x22;
export const COMMA = 0x2c;
const OPEN_ARRAY = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;

/** The header of a real snapshot takes about 1 KB, or 4 KB once it is indented. */
const LONGEST_VALUE = 1 << 16;

export function isSpace(byte: number): boolean {
  return byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

export function damaged(detail: string): FormatError {
  return new FormatError(`it is damaged: ${detail}`);
}

/** The current chunk, and the parser's position in it. */
export class Input {
  chunk: Uint8Array = new Uint8Array();
  at = 0;
  /** The value so far of a number that the end of a chunk has split, or else negative. */
  digits = -1;

  /** Waits until the chunk has a byte left. */
  *refill(): Parsing<void> {
    while (this.at === this.chunk.length) yield;
  }

  /** Skips white space, and returns the next byte without consuming it. */
  *peek(): Parsing<number> {
    for (;; this.at++) {
      if (this.at === this.chunk.length) yield* this.refill();
      if (!isSpace(this.chunk[this.at])) return this.chunk[this.at];
    }
  }

  /** Consumes the next byte after any white space if it is `byte`, and tells whether it was. */
  *accept(byte: number): Parsing<boolean> {
    if ((yield* this.peek()) !== byte) return false;
    this.at++;
    return true;
  }

  *expect(character: string): Parsing<void> {
    if (!(yield* this.accept(character.charCodeAt(0)))) throw damaged(`a ${character} is missing`);
  }

  /** Consumes one JSON value of any size, and returns its text if that is short. */
  *skipValue(): Parsing<string> {
    let text = "";
    let depth = 0;
    let isInString = false;
    let isEscaped = false;
    for (yield* this.peek();; this.at++) {
      if (this.at === this.chunk.length) yield* this.refill();
      const byte = this.chunk[this.at];
      const closes = byte === CLOSE_ARRAY || byte === CLOSE_OBJECT;
      if (isInString) {
        isInString = isEscaped || byte !== QUOTE;
        isEscaped = !isEscaped && byte === BACKSLASH;
      } else if (depth === 0 && (closes || byte === COMMA || byte === 0x3a)) return text;
      else if (byte === QUOTE) isInString = true;
      else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
      else if (closes) depth--;
      if (text.length < LONGEST_VALUE) text += String.fromCharCode(byte);
    }
  }
}
