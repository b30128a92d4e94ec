import { randomWords } from "../runtime/host.ts";

/**
 * The tag that comes before the high bytes of a string's characters. A tag is a small number that
 * says what the next words mean. No kind of value has this one, so those bytes cannot be mistaken
 * for another value.
 */
const HIGH_BYTES = 31;
/** A count from this size up does not fit in one word with a tag. */
const LONG = 2 ** 26;

let secret: Int32Array | undefined;
const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

/** Rotates a 32-bit word to the left. */
function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/**
 * A keyed 32-bit hash of a stream of words, with the rounds of HalfSipHash-1-3. A plain seed is not
 * enough: multiply-and-rotate hashes such as MurmurHash have inputs that collide under every seed.
 */
export class Digest {
  #a = 0;
  #b = 0;
  #c = 0;
  #d = 0;

  constructor() {
    this.restart();
  }

  /** Starts a new hash from the secret key. */
  restart(): this {
    secret ??= randomWords(4);
    this.#a = secret[0];
    this.#b = secret[1];
    this.#c = secret[2];
    this.#d = secret[3];
    return this;
  }

  /** Adds one word. */
  word(word: number): this {
    let a = this.#a;
    let b = this.#b;
    let c = this.#c;
    let d = this.#d ^ word;
    a = (a + b) | 0;
    b = rotate(b, 5) ^ a;
    c = (c + d) | 0;
    d = rotate(d, 8) ^ c;
    a = (rotate(a, 16) + d) | 0;
    c = (c + b) | 0;
    this.#a = a ^ word;
    this.#b = rotate(b, 13) ^ c;
    this.#c = rotate(c, 16);
    this.#d = rotate(d, 7) ^ a;
    return this;
  }

  /** Adds a number so that 0 and -0 agree, as do all NaNs. */
  number(value: number): this {
    float[0] = value + 0;
    return value === value ? this.word(floatWords[0]).word(floatWords[1]) : this.word(-1).word(-1);
  }

  /** Adds a tag below 32 and a count, in one word where they fit. */
  header(tag: number, count: number): this {
    return count < LONG ? this.word(tag | count << 5) : this.word(tag | LONG << 5).word(count);
  }

  /** Adds a string, after a header with its length. */
  text(tag: number, text: string): this {
    const { length } = text;
    this.header(tag, length);
    // The low bytes of four characters go into each word. Most text has no high bytes to add.
    let seen = 0;
    let word = 0;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      seen |= code;
      word = word << 8 | code & 0xff;
      if ((i & 3) === 3 || i === length - 1) this.word(word);
    }
    if (seen <= 0xff) return this;
    this.word(HIGH_BYTES);
    for (let i = 0; i < length; i++) this.word(text.charCodeAt(i) >> 8);
    return this;
  }

  /** Returns the hash of the words that were added. Call `restart` before adding more. */
  finish(): number {
    this.#c ^= 0xff;
    for (let round = 0; round < 3; round++) this.word(0);
    return this.#b ^ this.#d;
  }
}

let mixer: Digest | undefined;

/** Hashes two words into one. */
export function mix(a: number, b: number): number {
  mixer ??= new Digest();
  return mixer.restart().word(a).word(b).finish();
}
