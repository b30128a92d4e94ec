// Which chains an answer chooses, and what it prints of them. Most tests share one heap snapshot.
import { describe, it } from "@std/testing/bdd";
import { assert, assertMatch } from "@std/assert";
import { adopt, monitor, weakProxy, weakRef, WeakSet, WeakValueMap, whyAlive } from "@weak/ref";
import { garbage, Registry } from "../support/gc.ts";
import { held, Session } from "../support/holders.ts";
import { builtin, global, wrong } from "../support/runtime.ts";
import { hasSnapshots, onV8, withoutLocations } from "./support.ts";

interface Case {
  name: string;
  /** Puts the holders in place, and returns the subject. */
  setUp(): object | Promise<object>;
  /** Matches the answer without its padding and its locations. */
  expected: RegExp;
  options: { ignore: boolean };
}

const cases: Case[] = [];

function about(name: string, setUp: Case["setUp"], expected: RegExp, options = hasSnapshots): void {
  cases.push({ name, setUp, expected, options });
}

/** Adds a case about a session that `hold` has stored. */
function answers(
  name: string,
  hold: (session: Session) => unknown,
  expected: RegExp,
  options = hasSnapshots,
): void {
  about(name, () => held(hold), expected, options);
}

function list(length: number, end: unknown): unknown {
  for (let i = 0; i < length; i++) end = { next: end };
  return end;
}

function readerOf(session: Session) {
  return function readSession() {
    return session;
  };
}

function doNothing(): void {}

answers("blames no weak path, however short", (session) => {
  const registry = new Registry(doNothing);
  registry.register(session, 0, session);
  global.weakly = {
    weak: [new WeakRef(session), new WeakSet([session]), new WeakValueMap([[1, session]])],
    more: [weakProxy(session), new WeakMap([[session, [session]]]), registry],
    strong: list(9, session),
  };
}, /globalThis\.weakly Object\n \.strong Object(\n \.next \w+){9}$/);

answers(
  "blames no key of a WeakMap that the object itself holds",
  (session) => {
    global.keyed = { key: {}, strong: list(4, session) };
    Object.assign(session, { map: new WeakMap([[global.keyed.key, session]]) });
  },
  /:\n globalThis\.keyed Object\n \.strong Object(\n \.next \w+){4}$/,
  onV8,
);

answers(
  "gives the shortest chain first",
  (session) => global.two = [list(3, session), list(2, session)],
  /alive:\n globalThis\.two Array\n an element Object(\n \.next \w+){2}\nIt is also held by:/,
);

for (const size of [5, 9, 40]) {
  const filled = () => new Map<unknown, unknown>(Array.from({ length: size }, (_, i) => [i, i]));
  const keep = (map: unknown) => (global.maps ??= []).push(map);
  answers(
    `tells a key in a Map of ${size}`,
    (key) => keep(filled().set(key, 0)),
    /a key Session/,
    onV8,
  );
  answers(
    `tells a value in a Map of ${size}`,
    (value) => keep(filled().set(0, value)),
    /Map\n a value/,
    onV8,
  );
}

answers(
  "keeps the steps that lead to the global object of another realm",
  (session) => {
    const sandbox = builtin("vm").runInNewContext("globalThis.realm = {}; globalThis");
    global.sandbox = list(4, sandbox);
    sandbox.realm.user = session;
  },
  /:\n globalThis\.sandbox \w+\n[^]*\.user Session$/,
  onV8,
);

answers(
  "names a variable of a block, or each that it can be",
  (given) => {
    global.inBlock = withCounter([given]);
  },
  /captures `first` or `reads` Session/,
  onV8,
);

function monitorEach(data: Session[], other: object, index: number): void {
  monitor(other, undefined, { data: index === 10_000 ? data.pop() : undefined });
}

/** The snapshot leaves out `reads`, which holds a small integer. */
function withCounter(given: Session[]) {
  for (const item of given.splice(0)) {
    const first = item;
    let reads = 0;
    return () => [first, reads++];
  }
}

const starts = {
  Timeout: (callback: () => void) => builtin("timers").setTimeout(callback, 0),
  Immediate: (callback: () => void) => builtin("timers").setImmediate(callback),
};
for (const [name, start] of Object.entries(starts)) {
  about(
    `blames the Map that holds a fired ${name}`,
    async () => {
      const timers = global[`fired${name}s`] = new Map();
      await new Promise<void>((resolve) => timers.set(1, start(resolve)));
      return garbage(() => timers.get(1));
    },
    new RegExp(`:\n a global Map\n a value ${name}$`),
    onV8,
  );
}

answers(
  "names a pending timer beside the program's own holder",
  (session) => {
    global.pending = builtin("timers").setTimeout(readerOf(session), 1e6).unref();
    global.pendingToo = session;
  },
  /:\n globalThis\.pendingToo Session\nIt is also held by:\n.* Timeout\n its callback function readS/,
);

answers(
  "shows up to three independent holders",
  (session) => {
    const names = ["holder0", "holder1", "holder2", "holder3", "holder4"];
    names.forEach((name, depth) => global[name] = list(depth, session));
  },
  /^.*\n globalThis\.holder0 Session\nIt .*\n globalThis\.holder1 .*\n.*\nIt .*\n globalThis\.holder2 .*\n.*\n.*$/,
);

answers(
  "takes a second way to the same property for no second holder",
  (session) => global.oneWay = global.otherWay = { session },
  /^.*\n globalThis\.\w+Way Object\n \.session Session$/,
);

answers(
  "prints no chain twice",
  (session) => {
    global.twice = new Set([readerOf(session), readerOf(session)]);
  },
  /^.*\n globalThis\.twice Set\n a member .*\n captures `session` Session$/,
  onV8,
);

answers("takes two listeners that capture one variable for two holders", (session) => {
  global.emitter = new (builtin("events").EventEmitter)();
  global.emitter.on("open", () => session).once("close", () => session);
}, /a listener for "open" [^]*It is also held by:[^]*a listener for "close" (?![^]*also held)/);

answers(
  "says nothing of shared scopes where the scope has one function",
  (session) => global.alone = readerOf(session),
  /captures `session` Session$/,
  onV8,
);

answers(
  "prints a key that is written in the code, however it is spelled",
  (session) => global.spelled = { _leaflet_events: { "utf8-v2": { [Symbol("kState")]: session } } },
  /\._leaflet_events Object\n \["utf8-v2"\] Object\n \[Symbol\(kState\)\] Session$/,
  onV8,
);

answers(
  "prints no index, which may be an id",
  (session) => global.byId = { 123456789: Object.assign([], { 4111111111: session }) },
  /globalThis\.byId Object\n (a property|an element|holds) Array\n [a-z ]+ Session$/,
);

answers("prefers the program's holder of a cache to the cache's own timer", (session) => {
  const cache = { entries: [session] };
  global.purging = Number(builtin("timers").setInterval(readerOf(wrong(cache)), 1e6).unref());
  global.service = list(12, cache);
}, /^.*\n globalThis\.service Object(\n \.next Object)+\n \.entries Array\n an element Session$/);

about(
  "names the buffer of a WebAssembly memory",
  () => {
    global.memory = new global.WebAssembly.Memory({ initial: 1 });
    return garbage(() => global.memory.buffer);
  },
  /^WebAssembly memory is still alive:\n globalThis\.memory Memory/,
  onV8,
);

about(
  "leads from a monitor to its handle",
  () => {
    const { strong, weak } = weakRef();
    global.handle = strong;
    return weak;
  },
  /^StrongRef is still alive:\n globalThis\.handle StrongRef$/,
  onV8,
);

about(
  "leads from a monitor to a copy that was taken back",
  async () => {
    const { strong, weak } = weakRef();
    global.copy = await adopt(strong.share());
    return weak;
  },
  /:\n globalThis\.copy StrongRef$/,
  onV8,
);

answers("is undefined for garbage that is asked about with the others", doNothing, /^collected$/);

async function askAll(): Promise<Map<Case, string>> {
  const asked = cases.filter(({ options }) => !options.ignore);
  const subjects = [];
  for (const { setUp } of asked) subjects.push(await setUp());
  const texts = await Promise.all(subjects.map((subject) => whyAlive(subject)));
  global.copy?.release();
  clearTimeout(global.pending);
  clearInterval(global.purging);
  return new Map(asked.map((item, i) => [item, texts[i] ?? "collected"]));
}

describe("The answer of whyAlive", () => {
  let texts: Promise<Map<Case, string>> | undefined;
  for (const item of cases) {
    it(item.name, item.options, async () => {
      const text = (await (texts ??= askAll())).get(item)!;
      assertMatch(withoutLocations(text).replace(/ +/g, " "), item.expected);
    });
  }

  // These two fill the heap, which would slow every search of the shared snapshot.
  it("shortens a long chain, and folds a long list of other monitors", hasSnapshots, async () => {
    const inList = held((session) => global.long = list(100_000, session));
    const amongMonitors = held((data) => {
      global.others = Array.from({ length: 20_000 }, () => ({}));
      global.others.forEach(monitorEach.bind(null, [data]));
    });
    const [long, folded] = await Promise.all([whyAlive(inList), whyAlive(amongMonitors)]);
    global.long = global.others = undefined;
    assertMatch(long!, /^(.*\n){9} +… 99,985 more(\n.*){8}$/);
    assertMatch(folded!, /:\n +the data of an active monitor +Session\n/);
  });

  it("tells a test that holds the object itself", onV8, async function holdsIt() {
    const session = new Session();
    const [text] = await Promise.all([whyAlive(new WeakRef(session))]);
    assertMatch(
      withoutLocations(text ?? ""),
      /:\n +the test itself +suspended call of holdsIt\n +a variable or argument +Session\nMake/,
    );
    assert(session);
  });
});
