// What the benchmark measures, and the targets.
import { PAIRS, SHAPES, WIDE_AND_DEEP } from "./bounds.ts";

export const OURS = "@weak/ref";
export const FLOOR = "floor";
export const ASSEMBLED = "hash-it and dequal";
export const JSON_MAP = "Map by JSON";

export interface Table {
  /** Selects the table on the command line, and marks its place in the docs. */
  id: string;
  job: string;
  sizes: number[];
  contenders: string[];
  /** Those of the contenders that we are compared with. */
  peers: string[];
  measures: string[];
  /** By measure, the least that the best peer's cost over ours should be on Deno. */
  targets?: Record<string, number>;
  /** By measure, the most that our cost over the floor's should be on Deno. */
  ceilings?: Record<string, number>;
}

/** What the process of one contender does in one round. */
export interface Assignment extends Pick<Table, "job" | "measures"> {
  contender: string;
  size: number;
}

type Subject = Pick<Table, "job" | "peers">;

const SET = { job: "WeakSet", peers: ["weakref", "iterable-weak"] };
const KEY_MAP = { ...SET, job: "WeakKeyMap" };
const VALUE_MAP = { job: "WeakValueMap", peers: ["weakref", "weak-identity-map"] };
const OF_OBJECTS = { ...KEY_MAP, job: "WeakKeyMap of objects" };
const BY_STRINGS = { ...VALUE_MAP, job: "WeakValueMap by strings" };
const COLLECTIONS = [SET, KEY_MAP, VALUE_MAP];
const MEMO = { job: "weakMemo", peers: ["reselect"] };
const BASICS = ["insert", "delete", "lookup", "iterate", "bytes"];
const BY_EQUALITY = ["insert", "lookup by an equal key"];

function table(id: string, { job, peers }: Subject, rest: Partial<Table>): Table {
  const contenders = [OURS, ...peers];
  return { id, job, peers, contenders, sizes: [1e5], measures: BASICS, ...rest };
}

function withFloor(id: string, subject: Subject, rest: Partial<Table>): Table {
  return table(id, subject, { contenders: [OURS, ...subject.peers, FLOOR], ...rest });
}

/**
 * An insert should cost little more than the platform's floor. The other cells keep their leads.
 */
function basics(subject: Subject, targets: Table["targets"]): Table {
  return withFloor("basics", subject, { targets, ceilings: { insert: 1.3 } });
}

/** Shows whether the cost for each item stays the same when there are ten times as many. */
function tenfold(id: string, job: string, contenders: string[], measures: string[]): Table {
  return { id, job, peers: [], contenders, sizes: [1e4, 1e5], measures };
}

/** The tables that docs/performance.md prints. They run by default. */
export const PRINTED_TABLES: Table[] = [
  basics(SET, { delete: 1.8, lookup: 0.8, iterate: 0.9, bytes: 1.3 }),
  basics(KEY_MAP, { delete: 1.7, lookup: 0.85, iterate: 1.4, bytes: 1.25 }),
  basics(OF_OBJECTS, { delete: 1.65, lookup: 0.9, iterate: 0.75, bytes: 1.1 }),
  basics(VALUE_MAP, { delete: 0.55, lookup: 0.9, iterate: 0.95, bytes: 1.15 }),
  basics(BY_STRINGS, { delete: 0.55, lookup: 0.85, iterate: 0.9, bytes: 1.15 }),
  table("down", { job: "weakRef", peers: ["gc-hook"] }, {
    contenders: [OURS, "gc-hook", "gc-hook, token: false"],
    measures: ["create to DOWN", "bytes"],
    targets: { "create to DOWN": 1.6 },
  }),
  table("resources", { job: "Cleaner", peers: ["weakRef"] }, {
    measures: ["create and release", "bytes"],
    targets: { "create and release": 0.5 },
  }),
  ...["pair", "record"].map((job) =>
    table("equality", { job, peers: [ASSEMBLED] }, {
      measures: BY_EQUALITY,
      targets: { "insert": 1.7, "lookup by an equal key": 1.7 },
    })
  ),
  table("caches", { job: "WeakCache", peers: ["lru-cache"] }, {
    measures: ["hit", "set with eviction", "bytes"],
    targets: { hit: 1 },
  }),
  table("caches", { job: "WeakCache", peers: ["weak-lru-cache"] }, {
    measures: ["hit", "set with eviction", "bytes"],
    targets: { "hit": 1.4, "set with eviction": 1 },
  }),
  table("hits", MEMO, {
    measures: ["one object", "three objects"],
    targets: { "one object": 1, "three objects": 1 },
  }),
  table("misses", MEMO, {
    sizes: [3e5],
    measures: ["miss", "bytes", "miss of three", "bytes of three"],
    targets: { miss: 0.7, bytes: 1 / 1.3 },
  }),
];

/**
 * The tables behind the other figures in docs/performance.md. They run only when they are named.
 */
const FURTHER_TABLES: Table[] = [
  table("limit", { job: "a full limit", peers: ["a plain semaphore"] }, {
    sizes: [10_000],
    measures: ["request"],
    targets: { request: 0.9 },
  }),
  tenfold("queues", "many resources", [OURS], [
    "waiters",
    "aborted waiters",
    "children",
    "chain of parents",
  ]),
  ...COLLECTIONS.map((subject) =>
    table("small", subject, { sizes: [4e4], measures: ["small bytes"] })
  ),
  ...[KEY_MAP, OF_OBJECTS].map((subject) =>
    withFloor("pause", subject, { sizes: [1e6], measures: ["collector pause"] })
  ),
  withFloor("scale", { job: "WeakValueMap", peers: [] }, {
    sizes: [1e5, 1e6],
    measures: ["insert"],
  }),
  ...["pair", "record"].map((job) =>
    table("json", { job, peers: [JSON_MAP] }, { measures: BY_EQUALITY })
  ),
  tenfold("bounds", "one key", Object.keys(SHAPES), ["hash", "equals"]),
  tenfold("bounds", "two keys", Object.keys(PAIRS), ["equals"]),
  tenfold("bounds", "syntax tree", ["shallow interner"], ["insert"]),
  { ...tenfold("bounds", "cyclic keys", ["chains of nine"], ["insert"]), sizes: [2000, 20_000] },
  {
    ...tenfold("large", "wide and deep", Object.keys(WIDE_AND_DEEP), [
      "peak bytes",
      "hash",
      "equals",
    ]),
    sizes: [1e5, 1e6],
  },
  table("rates", { job: "WeakCache", peers: [] }, {
    contenders: [OURS, "lru-cache"],
    measures: ["skewed, % hits", "scan, % hits"],
  }),
  withFloor("leaks", { job: "whyAlive", peers: [] }, {
    sizes: [2e5, 2e6],
    measures: ["search pause", "peak MiB"],
  }),
];

export const TABLES: Table[] = [...PRINTED_TABLES, ...FURTHER_TABLES];
