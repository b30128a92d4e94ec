import { describe, it } from "node:test";
import { assert, assertEquals, assertMatch } from "@std/assert";
import {
  adopt,
  assertCollected,
  monitor,
  weakProxy,
  weakRef,
  WeakSet,
  WeakValueMap,
  whyAlive,
} from "@weak/ref";
import { garbage, keep, Registry } from "../support/gc.ts";
import { holders, Session } from "../support/holders.ts";
import { withoutLocations } from "./support.ts";
import { canSnapshot, global, onlyIf, runtime } from "../support/runtime.ts";

const hasSnapshots = onlyIf(canSnapshot, "no heap snapshot");
const onV8 = onlyIf(canSnapshot && runtime !== "bun", "no full heap snapshot");

/** What Bun's snapshot leaves out, or does not tell apart. */
const ON_BUN: [RegExp, RegExp][] = [
  [/^a (Map|Set|Weak(Key)?Map|memo)/, /no chain, because Bun's/],
  [/bound/, /function greet\d*\n +holds +Session/],
  [
    /^a \w+ promise|async function/,
    /Promise\n +(its result, or what|a callback that) waits for it/,
  ],
  [/proxy/, /Proxy\w*\n +holds +Session/],
  [/generator/, /suspended call\n +the variable `session`/],
];

function held(hold: (session: Session) => unknown): WeakRef<WeakKey> {
  return garbage(() => {
    const session = new Session();
    hold(session);
    return session;
  });
}

async function answerFor(hold: (session: Session) => unknown): Promise<string> {
  try {
    return await whyAlive(held(hold)) ?? "collected";
  } finally {
    delete global.app;
  }
}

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

function list(length: number, end: unknown): unknown {
  for (let i = 0; i < length; i++) end = { next: end };
  return end;
}

describe("whyAlive", () => {
  for (const name of GROUPS.flat()) {
    it(`names ${name}, which is all that holds the object`, hasSnapshots, async () => {
      if (!questions.has(name)) askAbout(GROUPS.find((group) => group.includes(name))!);
      const { ref, answer, letGo } = questions.get(name)!;
      const [, ...patterns] = holders[name];
      const text = withoutLocations(await answer ?? "collected");
      letGo();
      const onBun = runtime === "bun" && ON_BUN.find(([holder]) => holder.test(name));
      for (const pattern of onBun ? [onBun[1]] : patterns) assertMatch(text, pattern);
      assert(!/s3cret|system|Context|Cell|Watch|<symbol|@\d|hidden|internal/.test(text), text);
      await assertCollected(ref, { timeout: 20_000 });
    });
  }

  it("blames no weak path, however short", hasSnapshots, async () => {
    const text = await answerFor((session) => {
      const registry = new Registry(() => {});
      registry.register(session, 0, session);
      global.app = {
        weak: [new WeakRef(session), new WeakSet([session]), new WeakValueMap([[1, session]])],
        more: [weakProxy(session), new WeakMap([[session, [session]]]), registry],
        strong: list(9, session),
      };
    });
    assertMatch(text, /globalThis\.app +Object\n +\.strong +Object(\n +\.next +\w+){9}$/);
  });

  it("blames no key of a WeakMap that the object itself holds", onV8, async () => {
    const text = await answerFor((session) => {
      global.app = { key: {}, strong: list(4, session) };
      Object.assign(session, { map: new WeakMap([[global.app.key, session]]) });
    });
    assertMatch(text, /\.strong/);
  });

  it("gives the shortest chain", hasSnapshots, async () => {
    const text = await answerFor((session) => global.app = [list(3, session), list(2, session)]);
    assertMatch(text, /\[1\] +Object(\n +\.next +\w+){2}$/);
  });

  it("tells the keys of a Map from its values at any size", onV8, async () => {
    const filler = (size: number) =>
      new Map<unknown, unknown>(Array.from({ length: size }, (_, i) => [i, i]));
    global.app = [];
    const refs = [5, 9, 40].flatMap((size) => [
      held((key) => global.app.push(filler(size).set(key, 0))),
      held((value) => global.app.push(filler(size).set(0, value))),
    ]);
    const texts = await Promise.all(refs.map((ref) => whyAlive(ref)));
    delete global.app;
    assertEquals(
      texts.map((text) => text?.match(/a (key|value) /)?.[1]),
      ["key", "value", "key", "value", "key", "value"],
    );
  });

  it("shows no key that may be data", hasSnapshots, async () => {
    const text = await answerFor((session) => {
      global.app = { "ada@example.com": { f3a9c0d17be24c55a1: { 'q"\\\né': session } } };
    });
    assertMatch(text, /globalThis\.app +Object(\n +a property +\w+){3}$/);
  });

  it("shortens a long chain in the middle", hasSnapshots, async () => {
    const lines = (await answerFor((session) => global.app = list(100_000, session))).split("\n");
    assertEquals([lines.length, lines[9]], [18, "  … 99,985 more"]);
  });

  it("folds the registry's list of many other monitors", hasSnapshots, async () => {
    const others = Array.from({ length: 20_000 }, () => ({}));
    const monitors = others.map((other, i) => {
      if (i === 10_000) {
        global.ref = held((session) => monitor(others, undefined, { data: session }));
      }
      return monitor(other);
    });
    assertMatch(await whyAlive(global.ref) ?? "", /:\n +the data of an active monitor +Session\n/);
    for (const weak of monitors) weak.cancel();
    keep(others);
  });

  it("tells a test that holds the object itself", onV8, async function holdsIt() {
    const session = new Session();
    assertMatch(
      await whyAlive(new WeakRef(session)) ?? "",
      /:\n +the test itself +suspended call of holdsIt\n +a variable or argument +Session\nMake/,
    );
    assert(session);
  });

  it("keeps the subjects of two calls apart", hasSnapshots, async () => {
    const refs = ["first", "second"].map((name) => held((session) => global[name] = session));
    const texts = await Promise.all([...refs, held(() => {})].map((ref) => whyAlive(ref)));
    assertEquals(texts.map((text) => text?.match(/globalThis\.(\w+)/)?.[1]), [
      "first",
      "second",
      undefined,
    ]);
  });

  it("finds the handle of a monitor, and a copy that was taken back", onV8, async () => {
    const { weak } = (() => {
      const pair = weakRef();
      global.app = pair.strong;
      return { weak: pair.weak };
    })();
    assertMatch(
      await whyAlive(weak) ?? "",
      /^StrongRef is still alive:\n +globalThis\.app +StrongRef$/,
    );
    await adopt(global.app.share()).then((copy) => void (global.copy = copy));
    delete global.app;
    assertMatch(await whyAlive(weak) ?? "", /globalThis\.copy +StrongRef$/);
    delete global.copy;
    await assertCollected(weak);
  });
});
