import { describe, it } from "@std/testing/bdd";
import { assert, assertMatch } from "@std/assert";
import { assertCollected, whyAlive } from "@weak/ref";
import { held, holders } from "../support/holders.ts";
import { bunBefore, onlyIf, runtime } from "../support/runtime.ts";
import { hasSnapshots, withoutLocations } from "./support.ts";

/** What Bun's snapshot leaves out, or does not tell apart. */
const ON_BUN: [RegExp, RegExp][] = [
  [
    /^a (Map|Set|Weak(Key)?Map's value)|result, by (its arg|one)|pending load/,
    /no chain, because Bun's/,
  ],
  [/bound/, /function greet\d*\n +holds +Session/],
  [
    /^a \w+ promise|async function/,
    /Promise\n +(its result, or what|a callback that) waits for it/,
  ],
  [/proxy/, /Proxy\w*\n +holds +Session/],
  [/generator/, /suspended call\n +the variable `session`/],
];

/** The snapshot of Bun 1.4 has other insides for these, so the answer is worded differently. */
const NOT_ON_OLD_BUN = /EventTarget|signal|AsyncLocalStorage|by its use/i;

interface Question {
  ref: WeakRef<WeakKey>;
  answer: Promise<string | undefined>;
  letGo(): void;
}

const questions = new Map<string, Question>();

/**
 * Gives each of the named holders a session, and asks about them all at once, which takes one heap
 * snapshot.
 */
function askAbout(names: string[]): void {
  for (const name of names) {
    let letGo!: () => void;
    const ref = held((session) => letGo = holders[name][0](session));
    questions.set(name, { ref, answer: whyAlive(ref), letGo });
  }
}

/** The module's variables come first and alone, since its functions would be other ways to them. */
const GROUPS = [true, false].map((wanted) =>
  Object.keys(holders).filter((name) => name.endsWith("variable") === wanted)
);

describe("whyAlive", () => {
  for (const name of GROUPS.flat()) {
    const isWordedOtherwise = bunBefore("1.5.0") && NOT_ON_OLD_BUN.test(name);
    const options = isWordedOtherwise ? onlyIf(false, "Bun 1.4 words it otherwise") : hasSnapshots;
    it(`names ${name}, which is all that holds the object`, options, async () => {
      if (!questions.has(name)) askAbout(GROUPS.find((group) => group.includes(name))!);
      const { ref, answer, letGo } = questions.get(name)!;
      const [, ...patterns] = holders[name];
      const text = withoutLocations(await answer ?? "collected");
      letGo();
      const onBun = runtime === "bun" && ON_BUN.find(([holder]) => holder.test(name));
      for (const pattern of onBun ? [onBun[1]] : patterns) assertMatch(text, pattern);
      assert(!/s3cret|system|Context|Cell|Watch|<symbol|@\d|hidden|internal/.test(text), text);
      assert(!/also held/.test(text), text);
      await assertCollected(ref, { timeout: 20_000 });
    });
  }
});
