// Parses a heap snapshot in V8's format. It is JSON, but may be too large for one string, so it is
// read byte by byte into typed arrays:
//
// {"snapshot":{…},"nodes":[numbers],"edges":[numbers],…,"locations":[numbers],"strings":[strings]}
//
// No loop over the whole snapshot, here or elsewhere in src/heap/, reads a global such as `Math`.
// Jest runs a test in a `vm` context, where each such read calls into the runtime.
import { type Header, parseHeader } from "./header.ts";
import {
  CLOSE_OBJECT,
  COMMA,
  damaged,
  FormatError,
  Input,
  OPEN_OBJECT,
  type Parsing,
  QUOTE,
} from "./input.ts";
import { type Decoder, Strings } from "./strings.ts";
import {
  type Edges,
  type Locations,
  type Nodes,
  noLocations,
  readEdges,
  readLocations,
  readNodes,
} from "./tables.ts";

/** The tables of a heap snapshot. Every index in them is known to be in range. */
export interface Tables {
  header: Header;
  nodes: Nodes;
  edges: Edges;
  locations: Locations;
  strings: Strings;
}

const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
const NO_SNAPSHOT = "it is not a heap snapshot";
const EMPTY = "it is empty, so its writer ended early or is still at work";
const UTF_16 = "it was saved as UTF-16; save it as UTF-8";
const REORDERED = "its keys were reordered, which puts the header last; use the original file";
const CPU_PROFILE = "it is a CPU profile, not a heap snapshot";
const ADVICE_FOR_BUN = "use assertNoLeak on Bun, or take the snapshots on Node or Deno";
export const FROM_BUN = `it comes from Bun, whose files show too little; ${ADVICE_FOR_BUN}`;

const GZIP = "it is compressed with gzip; decompress it, or pass a file whose name ends in .gz";

function archive(format: string): string {
  return `it is an archive in the ${format} format; unpack it first`;
}

/** What is wrong with a file that people may bring by mistake, by the bytes at an offset. */
const SIGNATURES: [offset: number, bytes: string, cause: string][] = [
  [0, "\x1f\x8b", GZIP],
  [0, "\xfe\xff", UTF_16],
  [0, "\xff\xfe", UTF_16],
  [0, "PK\x03\x04", archive("zip")],
  [0, "7z\xbc\xaf", archive("7z")],
  [0, "\x28\xb5\x2f\xfd", archive("zstd")],
  [0, "\xfd7zXZ", archive("xz")],
  [0, "BZh", archive("bzip2")],
  [257, "ustar", archive("tar")],
];

/** What is wrong with a JSON file, by its first key. */
const WRONG_FIRST_KEY = new Map([
  ['"nodes"', CPU_PROFILE],
  ['"head"', "it is a sampling heap profile, not a heap snapshot"],
  ['"version"', `${NO_SNAPSHOT} in V8's format; if it comes from Bun, ${ADVICE_FOR_BUN}`],
  ['"edges"', REORDERED],
  ['"strings"', REORDERED],
]);

function* readKey(input: Input): Parsing<string> {
  const key = (yield* input.skipValue()).trim();
  yield* input.expect(":");
  return key;
}

/** Says what a file is that does not start as a snapshot does, from its first chunk. */
function wrongStart(chunk: Uint8Array): FormatError {
  const known = SIGNATURES.find(([offset, bytes]) =>
    [...bytes].every((byte, i) => chunk[offset + i] === byte.charCodeAt(0))
  );
  return new FormatError(known?.[2] ?? NO_SNAPSHOT);
}

function* readHeader(input: Input): Parsing<Header> {
  for (const byte of BYTE_ORDER_MARK) yield* input.accept(byte);
  const isObject = (yield* input.accept(OPEN_OBJECT)) && (yield* input.peek()) === QUOTE;
  if (!isObject) throw wrongStart(input.chunk);
  const key = yield* readKey(input);
  if (key !== '"snapshot"') throw new FormatError(WRONG_FIRST_KEY.get(key) ?? NO_SNAPSHOT);
  return parseHeader(yield* input.skipValue());
}

function checkNames({ header, nodes, edges, strings: { count } }: Tables): void {
  const isNumbered = header.edgeTypes.map((type) => type === "element" || type === "hidden");
  let isValid = true;
  for (let node = 0; node < header.nodeCount; node++) isValid &&= nodes.names[node] < count;
  for (let edge = 0; edge < header.edgeCount; edge++) {
    isValid &&= edges.names[edge] < count || isNumbered[edges.types[edge]];
  }
  if (!isValid) throw damaged("a name is missing from its strings");
}

function* readTables(input: Input, decoder: Decoder): Parsing<Tables> {
  const header = yield* readHeader(input);
  const strings = new Strings(decoder);
  let nodes, edges;
  let locations = noLocations();
  while (yield* input.accept(COMMA)) {
    const key = yield* readKey(input);
    if (key === '"nodes"') nodes = yield* readNodes(input, header);
    else if (key === '"edges"') edges = yield* readEdges(input, header);
    else if (key === '"locations"' && nodes) locations = yield* readLocations(input, header, nodes);
    else if (key === '"strings"') yield* strings.read(input);
    else yield* input.skipValue();
  }
  if (!(yield* input.accept(CLOSE_OBJECT))) throw damaged("a comma is missing");
  if (!nodes || !edges) throw damaged("it has no nodes or no edges");
  const tables = { header, nodes, edges, locations, strings };
  checkNames(tables);
  return tables;
}

/** Parses a snapshot that arrives in chunks. Each method throws a `FormatError` for a bad one. */
export class SnapshotReader {
  readonly #input = new Input();
  readonly #parsing: Parsing<Tables>;
  #tables: Tables | undefined;
  #isEmpty = true;

  constructor(decoder: Decoder) {
    this.#parsing = readTables(this.#input, decoder);
  }

  /** Parses the next bytes. The caller may reuse their memory afterwards. */
  push(chunk: Uint8Array): void {
    const input = this.#input;
    input.chunk = chunk;
    input.at = 0;
    this.#isEmpty &&= chunk.length === 0;
    this.#tables ??= this.#parsing.next().value ?? undefined;
    // A second snapshot may have been appended to the file. Ignoring it could hide growth.
    if (this.#tables && input.peek().next().done) throw damaged("more text follows its end");
  }

  finish(): Tables {
    if (this.#tables) return this.#tables;
    throw new FormatError(this.#isEmpty ? EMPTY : "it ended early, so it was cut off");
  }
}
