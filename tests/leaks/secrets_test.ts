// Plants random secrets wherever a name can be made from data, and looks for them in the answers.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { whyAlive } from "@weak/ref";
import { held } from "../support/holders.ts";
import { builtin, global, runtime } from "../support/runtime.ts";
import { hasSnapshots } from "./support.ts";

type Wrap = (secret: string, inner: object) => object;

const readerOf = (inner: object) => () => inner;
const lookUp = (holder: object, key: string) => holder[key as never];

/** Each of these holds `inner` by way of a name that it makes from `secret`. */
const WRAPS: Record<string, Wrap> = {
  key: (secret, inner) => ({ [secret]: inner }),
  keyAmongFields: (secret, inner) => ({ size: [], [secret]: inner, lookUp }),
  keyOfInstance: (secret, inner) => Object.assign(new (class Account {})(), { [secret]: inner }),
  parsedKey: (secret, inner) => Object.assign(JSON.parse(`{"${secret}":0}`), { [secret]: inner }),
  keyInOptimisedCode: (secret, inner) => {
    const holder = { [secret]: inner };
    for (let i = 0; i < 20_000; i++) lookUp(holder, secret);
    return holder;
  },
  getter: (secret, inner) => Object.defineProperty({}, secret, { get: readerOf(inner) }),
  symbol: (secret, inner) => ({ [Symbol(secret)]: inner }),
  weakMap: (secret, inner) => {
    const key = {};
    return { key, [secret]: new WeakMap([[key, inner]]) };
  },
  emitterEvent: (secret, inner) =>
    new (builtin("events").EventEmitter)().on(secret, readerOf(inner)),
  targetEvent: (secret, inner) => {
    const target = new EventTarget();
    target.addEventListener(secret, readerOf(inner));
    return target;
  },
  tag: (secret, inner) => ({ [Symbol.toStringTag]: secret, inner }),
  inheritedTag: (secret, inner) =>
    Object.assign(Object.create({ [Symbol.toStringTag]: secret }), { inner }),
  functionName: (secret, inner) => ({ [secret]: () => inner })[secret],
  renamedFunction: (secret, inner) =>
    Object.defineProperty(readerOf(inner), "name", { value: secret }),
  className: (secret, inner) => Object.assign(new ({ [secret]: class {} })[secret](), { inner }),
  renamedClass: (secret, inner) => {
    const type = Object.defineProperty(class Model {}, "name", { value: secret });
    return Object.assign(new type(), { inner });
  },
};

// Bun's snapshot does not tell evaluated code from that of a file.
if (runtime !== "bun") {
  WRAPS.generatedCode = (secret, inner) => {
    const name = secret.replace(/\W/g, "");
    return new Function("inner", `return { ${name}: function ${name}() { inner; } }`)(inner);
  };
}

/** The prefixes make secrets that are spelled like a name, a class, a token and an address. */
const secrets = fc.tuple(
  fc.constantFrom("", "User", "sk_live_", "inbox:", "jane.doe@"),
  fc.stringMatching(/^[a-z]{10}$/),
).map(([prefix, letters]) => `${prefix}zq${letters}`);

describe("An answer", () => {
  it("has no name that was made from data", hasSnapshots, async () => {
    const kinds = Object.keys(WRAPS);
    const layers = fc.array(fc.tuple(fc.constantFrom(...kinds), secrets), { maxLength: 2 });
    // All samples are planted at once, since each heap snapshot takes seconds.
    const samples = fc.sample(fc.tuple(secrets, layers), { seed: 1, numRuns: 3 * kinds.length })
      .map(([secret, more], i) => [[kinds[i % kinds.length], secret], ...more]);
    const subjects = samples.map((sample) =>
      held((session) => {
        global[sample[0][1]] = sample
          .reduce((inner: object, [kind, secret]) => WRAPS[kind](secret, inner), session);
      })
    );
    const answers = await Promise.all(subjects.map((subject) => whyAlive(subject)));
    for (const sample of samples) delete global[sample[0][1]];
    for (const answer of answers) assertMatch(answer ?? "collected", /is still alive/);
    assert(answers.filter((answer) => /a global/.test(answer!)).length > samples.length / 2);
    assertEquals(answers.filter((answer) => /zq[a-z]{10}/.test(answer!)), []);
  });
});
