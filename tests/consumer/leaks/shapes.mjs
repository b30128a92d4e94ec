// Tries assertNoLeak on one shape of growth after another, or on those that the arguments name.
// Each needs heap snapshots of its own, which would make the main suite too slow.
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { Buffer } from "node:buffer";
import { EventEmitter, once } from "node:events";
import { openSync } from "node:fs";
import { createServer } from "node:http";
import process from "node:process";
import {
  assertNoLeak,
  Cleaner,
  monitor,
  WeakCache,
  weakMemo,
  WeakSet,
  WeakValueMap,
} from "@weak/ref";

class Session {}
class Registry {}
class Upload {
  bytes = new Uint8Array(80_000);
}
const onBun = "Bun" in globalThis;

/** Each makes an action that leaks, and gives what the report must say. */
const LEAKS = {
  "a linked list"() {
    let newest = null;
    return [() => newest = { previous: newest }, /1 object, .* Object\n.*`newest`/s];
  },
  "a list that is linked both ways"() {
    const ring = {};
    ring.next = ring.previous = ring;
    function append() {
      const link = { session: new Session(), previous: ring.previous, next: ring };
      ring.previous.next = link;
      ring.previous = link;
    }
    // The search reaches the ring from both ends, which makes the rate less exact.
    return [append, /(1|0\.[5-9]|1\.[0-5]) objects?, .* Session\n.*`ring` +Object/s];
  },
  "an array that is copied"() {
    let history = [];
    return [() => history = [...history, new Session()], /Session\n.*`history` +Array/s];
  },
  "an array whose items are copied"() {
    let todos = [];
    const add = () => void (todos = [...todos.map((todo) => ({ ...todo })), { isDone: false }]);
    return [add, /1 object, .* Object\n.*`todos` +Array/s];
  },
  "a linked list that is copied"() {
    let list;
    function reverseAndAdd() {
      let copy = { next: undefined };
      for (; list; list = list.next) copy = { next: copy };
      list = copy;
    }
    return [reverseAndAdd, /Object\n.*`list` +Object/s];
  },
  "one object, added again and again"() {
    const session = new Session(), seen = [];
    return [() => seen.push(session), /`seen` +Array/];
  },
  "one listener, added again and again"() {
    const bus = new EventEmitter().setMaxListeners(0);
    function onTick() {}
    return [() => bus.on("tick", onTick), /a listener for "tick" +function onTick/];
  },
  "a large array of objects"() {
    const sessions = Array.from({ length: 5000 }, () => new Session());
    return [() => sessions.push(new Session()), /Session\n.*`sessions` +Array/s];
  },
  // Bun's snapshot shows neither the age of an object, nor the size of an array or its numbers.
  ...!onBun && {
    "a leak of objects that also pass through a batch"() {
      const failed = [];
      let batch = [], id = 0;
      function serve() {
        const session = Object.assign(new Session(), { registry: new Registry() });
        if (batch.push(session) === 512) batch = [];
        if (id++ % 10 === 0) failed.push(session);
      }
      return [serve, /^(?!.*`batch`.*`failed`).*`failed` +Array/s];
    },
    "an array of fractions"() {
      const samples = Array.from({ length: 500 }, Math.random);
      return [() => samples.push(Math.random()), /`samples` +Array/];
    },
  },
  "a byte in a Buffer"() {
    let received = Buffer.alloc(0);
    return [() => received = Buffer.concat([received, Buffer.of(1)]), /`received`/];
  },
  "an open file"() {
    return [() => void openSync("shapes.mjs", "r"), /1 +file descriptor/];
  },
  "an open file beside a cache that it leaves no time to fill"() {
    const remember = boundedCache(1400, () => new Session());
    return [
      () => void (remember(), openSync("shapes.mjs", "r"), openSync("shapes.mjs", "r")),
      /^.*\n +2 +file descriptor\n.*\nThe heap grew too\..* a cache that had no time to fill/,
    ];
  },
  "WebAssembly memory"() {
    const memory = new WebAssembly.Memory({ initial: 1 });
    let used = 0;
    function allocate() {
      if (used === memory.buffer.byteLength) memory.grow(1);
      new Uint8Array(memory.buffer)[used] = 1;
      used += 16_384;
    }
    return [allocate, /Memory|WebAssembly/];
  },
  "WebAssembly memory beside a full cache that outlasts the check"() {
    const memory = new WebAssembly.Memory({ initial: 1 });
    const remember = boundedCache(5000, () => Array.from({ length: 20 }, () => new Session()));
    for (let i = 0; i < 10_000; i++) remember();
    function serve() {
      const start = memory.grow(2) * 65_536;
      new Uint8Array(memory.buffer).fill(1, start);
      remember();
    }
    return [serve, /^(?!.*(Session|comes from)).*(Memory|WebAssembly)/s];
  },
  "a leak beside a batch and a cache"() {
    const remember = boundedCache(1000, () => new Registry()), sessions = [];
    let batch = [];
    function serve() {
      remember();
      if (batch.push(new Registry(), new Registry()) > 1500) batch = [];
      sessions.push(new Session());
    }
    return [serve, /^(?!.*Registry).*`sessions`/s];
  },
  "a Set of numbers"() {
    const ids = new Set();
    return [() => ids.add(ids.size), /`ids` +Set/];
  },
  "plain objects in a Map"() {
    const byId = new Map();
    return [() => byId.set(byId.size, {}), /1 object, .* Object\n.*`byId` +Map/s];
  },
  "keys of a dictionary"() {
    const users = {};
    let id = 0;
    return [() => users[`secret${id++}`] = true, /^(?!.*secret).*`users` +Object/s];
  },
  "properties of an instance"() {
    const registry = new Registry();
    let id = 0;
    return [
      () => registry[`secret${id++}`] = new Session(),
      /^(?!.*secret).*Session\n.*`registry` +Registry/s,
    ];
  },
  "a listener for a new event"() {
    const bus = new EventEmitter();
    let name = "secret";
    return [() => bus.on(name += "x", function onReply() {}), /^(?!.*secret).*`bus`.*onReply/s];
  },
  "a string that is flattened"() {
    let log = "";
    return [() => /!/.test(log += "one more line\n"), /`log` +string/];
  },
  "a buffer"() {
    let received = new Uint8Array();
    return [() => received = new Uint8Array(received.length + 100), /`received` +Uint8Array/];
  },
  "a buffer that each run replaces by one that is 4 MB larger"() {
    let received = new Uint8Array();
    const append = () => void (received = new Uint8Array(received.length + 4e6));
    return [append, /a growing \w*Array.*`received`/s];
  },
  "buffers in an array"() {
    const chunks = [];
    return [() => chunks.push(Buffer.alloc(10_000)), /`chunks` +Array/];
  },
  "reactions to a promise that never settles"() {
    const closed = new Promise(() => {});
    return [() => Promise.race([closed, Promise.resolve(new Session())]), /`closed` +Promise/];
  },
  "listeners on a signal"() {
    const { signal } = new AbortController();
    EventEmitter.setMaxListeners(1e6, signal);
    return [
      () => signal.addEventListener("abort", function onAbort() {}),
      /a listener.* +function onAbort/s,
    ];
  },
  "an async context that each run extends"() {
    const storage = new AsyncLocalStorage();
    return [
      () => storage.enterWith(Object.assign(new Session(), { parent: storage.getStore() })),
      onBun
        ? /1 object, .* Session\n/
        : /here:\n {2}the loop that repeats the action .*\n {2}an AsyncLocalStorage store +Session\n/,
    ];
  },
  "an upload on one run in ten"() {
    const uploads = new Map();
    let id = 0;
    return [
      () => ++id % 10 === 0 && uploads.set(id, new Upload()),
      /^.*\n {2}about 1 object in 10 runs, 80 KB each +Upload\n/,
    ];
  },
  "a list that six runs in seven add to"() {
    let head = null, runs = 0;
    return [
      () => ++runs % 7 && (head = Object.assign(new Session(), { next: head })),
      /0\.9 objects, .* Session\n.*`head` +Session\n +\.next, [\d,]+ times over +Session/s,
    ];
  },
  "two classes in turn, in an array with spare slots"() {
    const slots = new Array(100_000);
    let next = 0;
    return [
      () => slots[next++] = next % 2 ? new Session() : new Registry(),
      /^(?=.* Session\n)(?=.* Registry\n)(?!.*number).*`slots` +Array/s,
    ];
  },
  "4 MB on each run"() {
    const kept = [];
    function keep() {
      assert(kept.push(new Array(500_000).fill(0.5)) < 100, "it did not stop early");
    }
    return [keep, /1 object, .* Array\n.*`kept` +Array/s];
  },
  "a buffer of 1 MB on each run, which nothing writes to"() {
    const kept = [];
    function keep() {
      assert(kept.push(new Uint8Array(1e6)) < 500, "it did not stop early");
    }
    return [keep, /1 object, .*Array.*`kept` +Array/s];
  },
  "a string that is never read"() {
    let log = "";
    return [() => void (log += "one more line\n"), /a growing string\n.*`log` +string/s];
  },
  "a string that a regular expression has just matched"() {
    let output = "";
    const append = () => void (output = `${output}one more line\r\n`.replace(/\r\n/g, "\n"));
    return [append, /a growing string\n/];
  },
  "a typed array that doubles when it is full"() {
    let samples = new Float64Array(16), used = 0;
    function add() {
      if (used === samples.length) {
        const larger = new Float64Array(2 * used);
        larger.set(samples);
        samples = larger;
      }
      samples[used++] = 0.5;
    }
    return [add, /a growing \w*Array.*`samples`/s];
  },
  // Bun's snapshot shows no record of a registry, key of a WeakMap or string behind a slice.
  ...!onBun && {
    "values of a WeakMap whose keys live"() {
      const keys = Array.from({ length: 50_000 }, () => ({})), notes = new WeakMap();
      let id = 0;
      return [() => notes.set(keys[id++], new Session()), /Session\n.*`notes`/s];
    },
    "a long-lived object that is registered again and again"() {
      const registry = new FinalizationRegistry(() => {}), session = new Session();
      return [
        () => registry.register(session, 1),
        /1 object, .* record of a FinalizationRegistry\n.*`registry`.*unregister/s,
      ];
    },
    "a held value that leads back to its target"() {
      const registry = new FinalizationRegistry(() => {});
      function register() {
        const session = new Session();
        registry.register(session, { owner: { session } });
      }
      return [register, /a held value.*\n +\.owner +Object\n +\.session +Session\nThis held value/];
    },
    "registered symbols"() {
      let id = 0;
      return [() => Symbol.for(`secret${id++}`), /^(?!.*secret).* Symbol\n.*Symbol\.for/s];
    },
    "slices of long strings"() {
      const titles = [];
      return [
        () => titles.push(Buffer.alloc(50_000, "secret").toString().slice(0, 20)),
        /^(?!.*secret).*1 object, 50 KB +string, sliced from a longer one\n/s,
      ];
    },
  },
  "a container that is reached through a function that each run replaces"() {
    const render = (rows) => ({ onClick: () => rows });
    globalThis.props = render([]);
    function update() {
      const rows = globalThis.props.onClick();
      rows.push([]);
      globalThis.props = render(rows);
    }
    return [update, /^(?!.*a new function).*`rows` +Array/s];
  },
  "functions of the same name from two places"() {
    const callbacks = [];
    const first = () => () => {};
    const second = () => () => {};
    return [
      () => callbacks.push(first(), second()),
      onBun ? /2 objects/ : /1 object, .*mjs:(\d+)\)\n +1 object, .*mjs:(?!\1)\d+\)/,
    ];
  },
  "functions that wrap each other"() {
    let handler = () => {};
    function wrap() {
      const inner = handler;
      handler = () => inner();
    }
    return [wrap, /`handler` +function/];
  },
  // These come last, because every verdict waits for the timers that they leave.
  "requests that time out, but for one in twenty"() {
    const pending = new Map();
    let next = 0;
    function request() {
      const id = next++;
      pending.set(id, new Session());
      setTimeout(() => id % 20 > 0 && pending.delete(id), 300);
    }
    return [request, /1 object in 20 runs, .* Session\n/];
  },
  "entries that one timer sweeps, but for one in twenty"() {
    const entries = new Set();
    let next = 0;
    setInterval(() => entries.forEach((entry) => entry.id % 20 > 0 && entries.delete(entry)), 700);
    const add = () => entries.add(Object.assign(new Registry(), { id: next++ }));
    return [add, / Registry\n/];
  },
  "intervals"() {
    const start = () => void setInterval(function poll() {}, 1e6).unref();
    return [start, /a timer that was not cleared.*function poll/s];
  },
};

/** Makes an action that adds to a `Map`, and evicts its oldest entry beyond `size`. */
function boundedCache(size, makeValue) {
  const cache = new Map();
  let id = 0;
  return () => {
    cache.set(id++, makeValue());
    if (cache.size > size) cache.delete(cache.keys().next().value);
  };
}

/** Each makes an action that does not leak. */
const NO_LEAKS = {
  "nothing": () => () => {},
  "a cache of 100 numbers": () => boundedCache(100, () => 1),
  "a cache of 10,000 objects": () => boundedCache(10_000, () => new Session()),
  "a memoized function of ever new numbers"() {
    const describe = weakMemo((id) => ({ id }));
    let id = 0;
    return () => describe(id++);
  },
  "set-up in the 50th run"() {
    let runs = 0, table;
    return () => table ??= ++runs === 50 ? Array.from({ length: 5000 }, () => ({})) : undefined;
  },
  "garbage of 700 MB from before"() {
    Array.from({ length: 175 }, () => new Array(500_000).fill(0.5));
    return () => {};
  },
  "set-up of 100 MB, and a cache of 80 MB"() {
    const remember = boundedCache(20, () => new Uint8Array(4e6).fill(1));
    let table;
    return () => (table ??= new Uint8Array(1e8).fill(1), remember());
  },
  "logging": () => () => console.error(new Session()),
  "new code in each run"() {
    let id = 0;
    return () => new Function(`return /a${id++}/.test("a") || { key${id}: 1 }`)();
  },
  "short timers": () => () => {
    for (let i = 0; i < 5; i++) setTimeout(() => {}, 100);
  },
  "short timers that hold much memory": () => () => {
    const bytes = new Uint8Array(300_000);
    setTimeout(() => bytes, 300);
  },
  "two generations of a Map, which one timer drops in turn"() {
    const store = { current: new Map(), previous: new Map() };
    const swap = () => Object.assign(store, { current: new Map(), previous: store.current });
    const timer = setInterval(swap, 1500);
    let id = 0;
    const add = () => store.current.set(id++, { until: new Date() });
    return Object.assign(add, { end: () => clearInterval(timer) });
  },
  "slots that timers free, and whose array never shrinks"() {
    const slots = [], free = [];
    return () => {
      const slot = free.pop() ?? slots.length;
      slots[slot] = 1;
      setTimeout(() => free.push(slot), 1500);
    };
  },
  async "fetch"() {
    const server = createServer((_, response) => response.end("ok")).listen(0, "127.0.0.1").unref();
    await once(server, "listening");
    const get = async () => (await fetch(`http://127.0.0.1:${server.address().port}/`)).text();
    return Object.assign(get, { end: () => server.close() });
  },
  "one object that a weak collection gains and loses"() {
    const set = new WeakSet(), map = new WeakValueMap(), session = new Session();
    const cleaner = new Cleaner({ close() {} });
    return () => {
      set.add(session).delete(session);
      map.set("key", session).delete("key");
      monitor(session).cancel();
      cleaner.own(session).release();
    };
  },
  "storage that is reused after each GC"() {
    const slots = [];
    let used = 0;
    const registry = new FinalizationRegistry(() => used = 0);
    return () => {
      if (used === 0) registry.register({}, 0);
      for (let i = 0; i < 5; i++) slots[used++] = 1;
    };
  },
  // The other objects make a snapshot outlast the timer, so each finds the Set as large as its
  // round was long. Only Bun judges a Set of objects by its capacity.
  ...onBun && {
    "a Set that one timer empties, in a large heap"() {
      const entries = new Set();
      const others = Array.from({ length: 120_000 }, (_, id) => ({ id, name: `x${id}` }));
      const timer = setInterval(() => entries.forEach((entry) => entries.delete(entry)), 500);
      const end = () => clearInterval(timer);
      return Object.assign(() => entries.add(new Session()), { others, end });
    },
  },
  "an AsyncLocalStorage"() {
    const storage = new AsyncLocalStorage();
    return () => storage.run(new Session(), () => new Promise((done) => setTimeout(done)));
  },
  "weak collections"() {
    const set = new WeakSet(), map = new WeakValueMap(), notes = new WeakMap();
    const cache = new WeakCache({ keep: 10 }), describe = weakMemo((session) => ({ session }));
    let id = 0;
    return () => {
      const session = new Session();
      set.add(session);
      map.set(`key${id++}`, session);
      notes.set(session, {});
      cache.set(id, session);
      describe(session);
      monitor(session);
    };
  },
};

const names = process.argv.slice(2);
const chosen = (shapes) =>
  Object.entries(shapes).filter(([name]) => names.length === 0 || names.includes(name));
const failures = names.filter((name) =>
  !(name in LEAKS || name in NO_LEAKS || name === "two at once")
)
  .map((name) => `${name}: there is no such shape`);
for (const [name, make] of chosen(NO_LEAKS)) {
  const action = await make();
  await assertNoLeak(action).catch((error) => failures.push(`${name}: ${error.message}`));
  action.end?.();
}
for (const [name, make] of chosen(LEAKS)) {
  const [action, expected] = make();
  // To allow for a cache of the default size would only make each check longer. With fewer repeats
  // than these, the shortest round could miss a leak on one run in twenty.
  const report = await assertNoLeak(action, { repeats: 20 }).then(
    () => "no leak",
    (error) => error.message,
  );
  if (process.env.SHOW) console.log(`--- ${name}\n${report}`);
  if (!/^The action leaks/.test(report) || !expected.test(report)) {
    failures.push(`${name}: ${report}`);
  }
}
if (names.length === 0 || names.includes("two at once")) {
  // The harmless action must not be blamed for what the other one leaves behind.
  const actions = [LEAKS["a linked list"]()[0], () => {}];
  const results = await Promise.allSettled(actions.map((action) => assertNoLeak(action)));
  const [leaking, harmless] = results.map(({ reason }) => reason?.message);
  assert.match(leaking, /^Cannot check for a leak: .*another call/);
  assert.doesNotMatch(harmless ?? "", /The action leaks/);
}
// The failures go to standard output, since the shape "logging" fills standard error.
console.log(failures.join("\n\n") || "done");
process.exit(failures.length > 0 ? 1 : 0); // An idle connection may still be open.
