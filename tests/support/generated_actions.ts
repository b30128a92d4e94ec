// Makes actions for `assertNoLeak` whose truth is known, from a seed. Even seeds leak, and odd ones
// are sound but tempt a false alarm. Half of the leaks have such a sound action running beside
// them.
import { Buffer } from "node:buffer";
import { EventEmitter, once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import process from "node:process";
import { fileURLToPath } from "node:url";

export interface GeneratedAction {
  description: string;
  leaks: boolean;
  /** What the report must name, if the leak has a class or a kind of its own. */
  culprit?: string;
  /** The class of a sound part beside the leak, which the report must not name. */
  innocent?: string;
  run(): unknown;
  /** Lets go of what outlives the action, such as timers. */
  end(): void;
}

/** One part of an action, with what it needs to let go. */
interface Part<T = void> {
  run(value: T): unknown;
  end?(): void;
}

class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  /** A number from 0 up to 1. */
  next(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  between(least: number, most: number): number {
    return least + Math.floor(this.next() * (most - least + 1));
  }

  pick<T>(items: T[]): T {
    return items[this.between(0, items.length - 1)];
  }

  entryOf<T>(table: Record<string, T>): [string, T] {
    return this.pick(Object.entries(table));
  }
}

class Upload {
  constructor(readonly body: unknown) {}
}
class Session {
  constructor(readonly body: unknown) {}
}
class Ticket {
  constructor(readonly body: unknown) {}
}

/** What an object holds, by its size. */
const BODIES: Record<string, (id: number) => unknown> = {
  "nothing": () => undefined,
  "a string": (id) => `${id}`.padEnd(200, "x"),
  "50 objects": (id) => Array.from({ length: 50 }, () => ({ id })),
  "an array of 8 KB": (id) => new Array(1000).fill(id + 0.5),
  "a buffer of 80 KB": () => new Uint8Array(80_000),
};

const VALUES: Record<string, (body: unknown, id: number) => unknown> = {
  "Upload": (body) => new Upload(body),
  "Session": (body) => new Session(body),
  "three classes in turn": (body, id) => new [Upload, Session, Ticket][id % 3](body),
  "plain object": (body) => ({ body }),
  "array": (body) => [body],
  "function": (body) => () => body,
  "string": (_, id) => ["request", id, "failed"].join(" "),
};

/** `run` keeps its value. The runs that do not leak call `runSoundly`. */
interface Container extends Part<unknown> {
  runSoundly?(value: unknown): void;
}

const CONTAINERS: Record<string, (random: Random) => Container> = {
  "an array"() {
    const values: unknown[] = [];
    return { run: (value) => values.push(value) };
  },
  "an array with 100,000 slots"() {
    const slots = new Array(100_000);
    let next = 0;
    return { run: (value) => slots[next++] = value };
  },
  "an array that is copied"() {
    let values: unknown[] = [];
    return { run: (value) => values = [...values, value] };
  },
  "a Map"() {
    const byId = new Map();
    return { run: (value) => byId.set(byId.size, value) };
  },
  "a Set"() {
    const values = new Set();
    return { run: (value) => values.add(value) };
  },
  "a dictionary"() {
    const byName: Record<string, unknown> = {};
    let id = 0;
    return { run: (value) => byName[`key${id++}`] = value };
  },
  "one of 40 arrays"() {
    const buckets = Array.from({ length: 40 }, (): unknown[] => []);
    let id = 0;
    return { run: (value) => buckets[id++ % 40].push(value) };
  },
  "the head of a list"() {
    let head: unknown;
    return { run: (value) => head = { value, next: head } };
  },
  "the tail of a list"() {
    type Link = { value?: unknown; next?: Link };
    const list = { head: {} as Link, tail: {} as Link };
    list.tail = list.head;
    return { run: (value) => list.tail = list.tail.next = { value } };
  },
  "a listener"() {
    const bus = new EventEmitter().setMaxListeners(0);
    return { run: (value) => bus.on("tick", () => value) };
  },
  "a callback of a pending promise"() {
    const never = new Promise(() => {});
    return { run: (value) => void never.then(() => value) };
  },
  "a chain of closures"() {
    let read = (): unknown => undefined;
    return {
      run(value) {
        const earlier = read;
        read = () => [value, earlier];
      },
    };
  },
  "a Set whose other members time out"(random) {
    const pending = new Set(), ms = random.pick([20, 300, 2000]);
    return {
      run: (value) => pending.add(value),
      runSoundly(value) {
        pending.add(value);
        setTimeout(() => pending.delete(value), ms);
      },
    };
  },
  "an interval"() {
    const timers: ReturnType<typeof setInterval>[] = [];
    return {
      run: (value) => timers.push(setInterval(() => value, 1e7)),
      end: () => timers.forEach(clearInterval),
    };
  },
};

/** Each leaks without a new object. `culprit` is what the report must say. */
const WITHOUT_OBJECTS: Record<string, (random: Random) => Part & { culprit: string }> = {
  // Bun's snapshot shows neither the size of an array nor the numbers in it.
  ...!process.versions.bun && {
    "a number in an array"(random: Random) {
      const numbers = Array.from({ length: random.pick([0, 100, 5000]) }, (_, i) => i);
      return { run: () => numbers.push(random.next()), culprit: "`numbers`" };
    },
  },
  "a number in a Set"() {
    const ids = new Set();
    return { run: () => ids.add(ids.size), culprit: "`ids`" };
  },
  "a byte in a Buffer"() {
    let received = Buffer.alloc(0);
    return { run: () => received = Buffer.concat([received, Buffer.of(1)]), culprit: "`received`" };
  },
  "a line in a string"() {
    let log = "";
    return { run: () => log += "one more line\n", culprit: "`log`" };
  },
  "16 KB of WebAssembly memory"(random) {
    const memory = new WebAssembly.Memory({ initial: random.pick([1, 16]) });
    let used = 0;
    function allocate(): void {
      if (used === memory.buffer.byteLength) memory.grow(1);
      new Uint8Array(memory.buffer)[used] = 1;
      used += 16_384;
    }
    return { run: allocate, culprit: "Memory" };
  },
  "an open file"() {
    const descriptors: number[] = [];
    return {
      run: () => descriptors.push(openSync(fileURLToPath(import.meta.url), "r")),
      end: () => descriptors.forEach((descriptor) => closeSync(descriptor)),
      culprit: "file descriptor",
    };
  },
};

/** Each keeps values for a while, or only so many of them. */
const SOUND: Record<
  string,
  (random: Random, size: number) => Part<unknown> | Promise<Part<unknown>>
> = {
  "drops each value": () => ({ run: (value) => value }),
  "fills a cache"(_, size) {
    const cache = new Map();
    let id = 0;
    return {
      run(value) {
        cache.set(id++, value);
        if (cache.size > size) cache.delete(cache.keys().next().value);
      },
    };
  },
  "fills a cache with random keys"(random, keys) {
    const cache = new Map();
    return {
      run(value) {
        const key = random.between(1, keys);
        if (!cache.has(key)) cache.set(key, value);
      },
    };
  },
  "fills a cache on every third run"(_, size) {
    const cache = new Set();
    let runs = 0;
    return {
      run(value) {
        if (runs++ % 3 === 0) cache.add({ value });
        if (cache.size > size) cache.delete(cache.values().next().value);
      },
    };
  },
  "fills a ring buffer"(_, size) {
    const ring: unknown[] = [];
    let id = 0;
    return { run: (value) => ring[id++ % size] = value };
  },
  "empties a batch"(_, size) {
    let batch: unknown[] = [];
    return { run: (value) => batch.push(value) === size && (batch = []) };
  },
  "empties a batch of numbers"(_, size) {
    const batch = new Set();
    return { run: () => batch.add(batch.size).size === size && batch.clear() };
  },
  "keeps the last value, of any size"(random) {
    const last = { text: "", values: [] as unknown[] };
    return {
      run(value) {
        last.text = "x".repeat(random.between(1, 2000));
        last.values = new Array(random.between(1, 50)).fill(value);
      },
    };
  },
  "sets up in up to three steps"(random) {
    const steps = [1, 2, 3].map(() => random.between(1, 400)), tables: unknown[] = [];
    let runs = 0;
    return {
      run: (value) =>
        steps.includes(++runs) && tables.push(Array.from({ length: 300 }, () => ({ value }))),
    };
  },
  "logs": () => ({ run: (value) => console.log(value) }),
  "starts timers"(random) {
    const ms = random.pick([1, 20, 100, 500, 2000, 4000]);
    const pending = new Set<ReturnType<typeof setTimeout>>();
    return {
      run(value) {
        const timer = setTimeout(() => pending.delete(timer) && value, ms);
        pending.add(timer);
      },
      end: () => pending.forEach(clearTimeout),
    };
  },
  "leaves sockets to expire"(random) {
    return expiringSockets(random.pick([10, 200, 1000, 3000]), random.pick([10, 25, 50]));
  },
};

/** Opens a connection to a server on every `gap`th run, and closes it once it is idle for `ms`. */
async function expiringSockets(ms: number, gap: number): Promise<Part<unknown>> {
  const server = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(server, "listening");
  const idle = new Set<ReturnType<typeof connect>>();
  let runs = 0;
  return {
    async run() {
      if (runs++ % gap > 0) return;
      const socket = connect((server.address() as AddressInfo).port, "127.0.0.1");
      await once(socket, "connect");
      idle.add(socket.setTimeout(ms, () => idle.delete(socket.destroy())));
    },
    end() {
      for (const socket of idle) socket.destroy();
      server.close();
    },
  };
}

function valueMaker(random: Random) {
  const [[kind, make], [size, body]] = [random.entryOf(VALUES), random.entryOf(BODIES)];
  let id = 0;
  return { kind, text: `${kind} with ${size}`, next: () => make(body(id), id++) };
}

async function soundPart(random: Random): Promise<Part & { text: string; kind: string }> {
  const [name, make] = random.entryOf(SOUND);
  const value = valueMaker(random);
  // A check keeps no more than about 200 MB, which two full caches must not exceed.
  const most = value.text.includes("80 KB") ? 700 : random.pick([500, 10_000]);
  const size = random.pick([most, random.between(5, most)]);
  const part = await make(random, size);
  const text = `${name} (${value.text}, size ${size})`;
  return { text, kind: value.kind, run: () => part.run(value.next()), end: part.end };
}

/** Returns a function that tells whether a run leaks, and the words for how often that is. */
function schedule(random: Random, gaps: number[]): [leaks: () => boolean, often: string] {
  const gap = random.pick(gaps);
  const isRandom = gap > 1 && random.next() < 0.5;
  let credit = random.next();
  function leaks(): boolean {
    credit += 1 / gap;
    if (isRandom ? random.next() * gap >= 1 : credit < 1) return false;
    credit--;
    return true;
  }
  return [leaks, `one run in ${+gap.toFixed(2)}${isRandom ? ", at random," : ""}`];
}

interface LeakingPart extends Part {
  text: string;
  kind?: string;
  culprit?: string;
}

function leakingPart(random: Random): LeakingPart {
  if (random.next() < 0.25) {
    const [leaks, often] = schedule(random, [1, 1, 2]);
    const [name, make] = random.entryOf(WITHOUT_OBJECTS);
    const { run, end, culprit } = make(random);
    return { text: `${often} keeps ${name}`, run: () => leaks() && run(), end, culprit };
  }
  const [leaks, often] = schedule(random, [1, 7 / 6, 2, 3, 5, 10, 15, 20]);
  const [name, make] = random.entryOf(CONTAINERS);
  const value = valueMaker(random);
  const container = make(random);
  return {
    text: `${often} keeps ${value.text} in ${name}`,
    kind: value.kind,
    culprit: classOf(value.kind),
    run: () => void (leaks() ? container.run(value.next()) : container.runSoundly?.(value.next())),
    end: container.end,
  };
}

function classOf(kind: string | undefined): string | undefined {
  return kind?.match(/^(Upload|Session)$/)?.[0];
}

export async function generateAction(seed: number): Promise<GeneratedAction> {
  const random = new Random(seed);
  const leak = seed % 2 === 0 ? leakingPart(random) : undefined;
  const parts = [leak ?? await soundPart(random)];
  if (random.next() < 0.5) parts.push(await soundPart(random));
  const mayShareClass = leak?.kind === parts[1]?.kind || leak?.kind === "three classes in turn";
  return {
    description: parts.map(({ text }) => text).join(", and "),
    leaks: leak !== undefined,
    culprit: leak?.culprit,
    innocent: mayShareClass ? undefined : classOf(parts[1]?.kind),
    async run() {
      for (const part of parts) await part.run();
    },
    end: () => parts.forEach((part) => part.end?.()),
  };
}

/** What is wrong with the answer of `check` for one seed, or `undefined` if it is right. */
export async function faultFor(
  seed: number,
  check: (action: () => unknown) => Promise<void>,
): Promise<string | undefined> {
  const { description, leaks, culprit = "", innocent, run, end } = await generateAction(seed);
  const answer = await check(run).then(() => "no leak", (error) => error.message);
  end();
  const isRight = leaks ? answer.startsWith("The action leaks") : answer === "no leak";
  // A report that had to stop early says that it cannot tell a cache from the leak.
  const blamesInnocent = innocent && answer.includes(innocent) && !answer.includes("look the same");
  if (isRight && answer.includes(culprit) && !blamesInnocent) return undefined;
  const fault = isRight ? "wrong name" : leaks ? "miss" : "false alarm";
  return `${fault} for seed ${seed}: ${description}\n${answer}`;
}
