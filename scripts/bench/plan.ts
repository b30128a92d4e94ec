// What is measured, and the targets.

import { SHAPES } from "./bounds.ts";

export const OURS = "@weak/ref";
export const FLOOR = "floor";
export const ASSEMBLED = "hash-it and dequal";
export const JSON_MAP = "Map by JSON";
export const STEPS = ["new WeakRef", "and Map.set", "and Map.get first", "and register"];

export interface Table {
  /** Selects the table on the command line, and marks its place in the docs. */
  id: string;
  job: string;
  sizes: number[];
  contenders: string[];
  /** Those of the contenders that we are compared with. */
  peers: string[];
  measures: string[];
  /** By measure, the least that the best peer's cost over ours may be on Deno. */
  targets?: Record<string, number>;
  /** By measure, the most that our cost over the floor's may be on Deno. */
  ceilings?: Record<string, number>;
  /** By measure, the samples in a round, where the usual number leaves too much noise. */
  samples?: Record<string, number>;
}

/** What the process of one contender does in one round. */
export interface Assignment extends Pick<Table, "job" | "measures" | "samples"> {
  contender: string;
  size: number;
}

/** For work that is short, and so is noisy, or whose target leaves little room. */
const MANY = 35;
/** For longer work, where further samples add time and little precision. */
const SOME = 15;

const SET = { job: "WeakSet", peers: ["weakref", "iterable-weak"] };
const KEY_MAP = { ...SET, job: "WeakKeyMap" };
const VALUE_MAP = { job: "WeakValueMap", peers: ["weakref", "weak-identity-map"] };
const OF_OBJECTS = { ...KEY_MAP, job: "WeakKeyMap of objects" };
const BY_STRINGS = { ...VALUE_MAP, job: "WeakValueMap by strings" };
const COLLECTIONS = [SET, KEY_MAP, VALUE_MAP];
const BASICS = ["insert", "delete", "lookup", "iterate", "bytes"];

function table(id: string, { job, peers }: typeof SET, rest: Partial<Table>): Table {
  const contenders = [OURS, ...peers];
  return { id, job, peers, contenders, sizes: [1e5], measures: BASICS, ...rest };
}

function withFloor(id: string, subject: typeof SET, rest: Partial<Table>): Table {
  return table(id, subject, { contenders: [OURS, ...subject.peers, FLOOR], ...rest });
}

/** An insert is at the platform's floor. The other cells keep their leads, less room for noise. */
function basics(subject: typeof SET, targets: Table["targets"]): Table {
  return withFloor("basics", subject, {
    targets,
    ceilings: { insert: 1.3 },
    samples: { insert: MANY, delete: SOME, lookup: MANY, iterate: MANY },
  });
}

export const TABLES: Table[] = [
  basics(SET, { delete: 1.8, lookup: 0.8, iterate: 0.9, bytes: 1.3 }),
  basics(KEY_MAP, { delete: 1.7, lookup: 0.85, iterate: 1.4, bytes: 1.25 }),
  basics(OF_OBJECTS, { delete: 1.65, lookup: 0.9, iterate: 0.75, bytes: 1.1 }),
  basics(VALUE_MAP, { delete: 0.55, lookup: 0.9, iterate: 0.95, bytes: 1.15 }),
  basics(BY_STRINGS, { delete: 0.55, lookup: 0.85, iterate: 0.9, bytes: 1.15 }),
  withFloor("down", { job: "weakRef", peers: ["gc-hook"] }, {
    contenders: [OURS, "gc-hook", "gc-hook, token: false", FLOOR],
    measures: ["create to DOWN", "create", "bytes"],
    targets: { "create to DOWN": 1.6 },
    samples: { "create to DOWN": SOME },
  }),
  ...COLLECTIONS.map((subject) => table("life", subject, { measures: ["life cycle"] })),
  ...COLLECTIONS.map((subject) =>
    table("small", subject, {
      sizes: [4e4],
      measures: ["small insert", "small bytes", "small life cycle"],
    })
  ),
  ...[SET, KEY_MAP, OF_OBJECTS, VALUE_MAP].map((subject) =>
    withFloor("pause", subject, { sizes: [1e6], measures: ["collector pause", "cleanup pause"] })
  ),
  ...COLLECTIONS.map(({ job }) =>
    withFloor("scale", { job, peers: [] }, {
      sizes: [1e4, 1e5, 1e6],
      measures: ["insert", "lookup"],
    })
  ),
  ...["pair", "record"].map((job) =>
    table("equality", { job, peers: [ASSEMBLED] }, {
      contenders: [OURS, ASSEMBLED, JSON_MAP],
      measures: ["insert", "lookup by an equal key"],
      targets: { "insert": 1.7, "lookup by an equal key": 1.8 },
      samples: { "insert": SOME, "lookup by an equal key": MANY },
    })
  ),
  table("values", { job: "value object", peers: [] }, {
    measures: ["insert", "lookup by an equal key"],
  }),
  table("bounds", { job: "one key", peers: [] }, {
    contenders: Object.keys(SHAPES),
    sizes: [1e4, 1e5],
    measures: ["hash", "equals"],
  }),
  table("bounds", { job: "cyclic keys", peers: [] }, {
    contenders: ["chains of nine"],
    sizes: [200, 2000, 20_000],
    measures: ["insert"],
  }),
  table("caches", { job: "WeakCache", peers: ["lru-cache"] }, {
    measures: ["hit", "set with eviction", "bytes"],
    targets: { hit: 1 },
    samples: { hit: MANY },
  }),
  table("caches", { job: "WeakCache", peers: ["weak-lru-cache"] }, {
    measures: ["hit", "set with eviction", "bytes"],
    targets: { "hit": 1.4, "set with eviction": 1 },
    samples: { "hit": MANY, "set with eviction": SOME },
  }),
  table("rates", { job: "WeakCache", peers: [] }, {
    contenders: [OURS, "lru-cache"],
    measures: ["skewed, % hits", "scan, % hits"],
  }),
  table("memo", { job: "weakMemo", peers: ["reselect"] }, {
    measures: ["one object", "three objects"],
    targets: { "one object": 0.9, "three objects": 0.9 },
    samples: { "one object": MANY, "three objects": MANY },
  }),
  withFloor("leaks", { job: "whyAlive", peers: [] }, {
    sizes: [2e5, 2e6],
    measures: ["search pause", "peak MiB"],
  }),
  ...[1e5, 1e6].map((size) =>
    table("steps", { job: "platform", peers: STEPS.slice(-1) }, {
      contenders: [...STEPS, OURS],
      sizes: [size],
      measures: ["insert"],
      samples: size === 1e5 ? { insert: MANY } : undefined,
    })
  ),
  {
    id: "proxy",
    job: "weakProxy",
    sizes: [1e5],
    contenders: [OURS, "a bare Proxy over a WeakRef", "deref() by hand"],
    peers: [],
    measures: ["call", "read"],
  },
];
