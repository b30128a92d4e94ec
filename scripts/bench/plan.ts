// What is measured, and the targets.

export const OURS = "@weak/ref";
export const FLOOR = "floor";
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
  /** For each measure, the least that the best peer's cost over ours may be on Deno. */
  targets?: number[];
}

const COLLECTIONS = [
  { job: "WeakSet", peers: ["weakref", "iterable-weak"], targets: [1.8, 2, 0.9, 0.9, 1.25] },
  { job: "WeakKeyMap", peers: ["weakref", "iterable-weak"], targets: [1.8, 2, 1, 0.9, 1.15] },
  {
    job: "WeakValueMap",
    peers: ["weakref", "weak-identity-map"],
    targets: [1.3, 0.7, 1, 0.9, 1.15],
  },
];
const BASICS = ["insert", "delete", "lookup", "iterate", "bytes"];

function perCollection(id: string, rest: (peers: string[]) => Partial<Table>): Table[] {
  return COLLECTIONS.map(({ job, peers }) => ({
    ...{ id, job, peers, sizes: [1e5], contenders: [OURS, ...peers], measures: BASICS },
    ...rest(peers),
  }));
}

export const TABLES: Table[] = [
  ...perCollection("basics", (peers) => ({ contenders: [OURS, ...peers, FLOOR] }))
    .map((table, i) => ({ ...table, targets: COLLECTIONS[i].targets })),
  {
    id: "down",
    job: "weakRef",
    sizes: [1e5],
    contenders: [OURS, "gc-hook", "gc-hook, token: false", FLOOR],
    peers: ["gc-hook"],
    measures: ["create to DOWN", "create", "bytes"],
    targets: [2.5],
  },
  ...perCollection("life", () => ({ measures: ["life cycle"] })),
  ...perCollection("small", () => ({
    sizes: [4e4],
    measures: ["small insert", "small bytes", "small life cycle"],
  })),
  ...perCollection("pause", (peers) => ({
    contenders: [OURS, ...peers, FLOOR],
    sizes: [1e6],
    measures: ["collector pause", "cleanup pause"],
  })),
  ...perCollection("scale", () => ({
    sizes: [1e4, 1e5, 1e6],
    contenders: [OURS, FLOOR],
    peers: [],
  })),
  {
    id: "equality",
    job: "keys",
    sizes: [1e5],
    contenders: [
      "hashCode() and equals()",
      "structural, pair",
      "Map by JSON, pair",
      "structural, record",
      "Map by JSON, record",
    ],
    peers: [],
    measures: ["insert", "lookup by an equal key"],
  },
  {
    id: "steps",
    job: "platform",
    sizes: [1e5],
    contenders: STEPS,
    peers: [],
    measures: ["insert"],
  },
  {
    id: "proxy",
    job: "weakProxy",
    sizes: [1e5],
    contenders: [OURS, "a bare Proxy over a WeakRef", "deref() by hand"],
    peers: [],
    measures: ["call", "read"],
  },
];
