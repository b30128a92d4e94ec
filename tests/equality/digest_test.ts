// In a file of its own, because the secret is drawn once, at the first hash.
import { it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { Digest } from "../../src/equality/digest.ts";
import { global } from "../support/runtime.ts";

it("The digest is HalfSipHash-1-3, with a secret from crypto", () => {
  // The key and the answers are those of the Linux kernel's test of hsiphash on 32 bits.
  const [k0, k1] = [0x03020100, 0x07060504];
  global.crypto ??= {};
  global.crypto.getRandomValues = (words: Int32Array) =>
    words.set([k0, k1, k0 ^ 0x6c796765, k1 ^ 0x74656462]);
  const hash = (...words: number[]) => {
    const digest = new Digest();
    for (const word of words) digest.word(word);
    return digest.word(4 * words.length << 24).finish() >>> 0;
  };
  assertEquals([hash(), hash(k0), hash(k0, k1)], [0x5814c896, 0x7e059ea6, 0x577999b1]);
});
