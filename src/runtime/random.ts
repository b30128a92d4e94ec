import { host } from "./host.ts";

/** Returns `count` random 32-bit integers, from `crypto` where that is available. */
export function randomWords(count: number): Int32Array {
  const words = new Int32Array(count);
  try {
    host.crypto!.getRandomValues(words);
    return words;
  } catch {
    // Hermes has no crypto, and workerd refuses it outside of a request. Both seed Math.random.
    return words.map(() => Math.random() * 2 ** 32);
  }
}
