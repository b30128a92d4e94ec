import { randomWords } from "../runtime/random.ts";

let prefix: string | undefined;
let count = 0;

/** 96 random bits for this thread, then a counter. */
export function newId(): string {
  prefix ??= Array.from(randomWords(3), (word) => (word >>> 0).toString(36) + "-").join("");
  return prefix + ++count;
}
