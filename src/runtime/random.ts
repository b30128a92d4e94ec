import { host } from "./host.ts";

/** Call on first use, never on import: some edge runtimes refuse randomness at the top level. */
export function randomWords(count: number): Int32Array {
  const words = new Int32Array(count);
  if (!host.crypto) return words.map(() => Math.random() * 2 ** 32);
  host.crypto.getRandomValues(words);
  return words;
}
