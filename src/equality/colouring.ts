// Colour refinement: a colour is split wherever its nodes lead to different colours, until none
// splits. By then two nodes have one colour if they are equal and, but for chance, only then.
//
// No step may depend on the order of nodes or on how many have a colour: both change when a cycle
// is unrolled.
import { Digest } from "./digest.ts";
import { MAX_DEPTH } from "./shape.ts";

/** A container, or an entry of a map. */
export class Node {
  colour = 0;
  /** The sum of `mix(label, colour)` over the nodes in it. */
  children = 0;
  readonly parents: { node: Node; label: number }[] = [];
  /** Whether the walk that finds the nodes is still inside this one. */
  isOpen = true;
}

type Groups = Map<number, Node[]>;

let mixer: Digest | undefined;

export function mix(a: number, b: number): number {
  mixer ??= new Digest();
  return mixer.restart().word(a).word(b).finish();
}

function group(nodes: Iterable<Node>, keyOf: (node: Node) => number): Groups {
  const groups: Groups = new Map();
  for (const node of nodes) {
    const key = keyOf(node);
    const others = groups.get(key);
    if (others) others.push(node);
    else groups.set(key, [node]);
  }
  return groups;
}

function colourOf(node: Node): number {
  return node.colour;
}

function nextColour(node: Node): number {
  return mix(node.colour, node.children);
}

/** Splits all nodes of a colour, and returns the groups that leave it. The secret picks who stays. */
function split(nodes: Node[]): [number, Node[]][] {
  if (nodes.length === 1) return [];
  return [...group(nodes, nextColour)].sort(([a], [b]) => a - b).slice(1);
}

function recolour(child: Node, colour: number, stale: Set<Node>): void {
  for (const { node, label } of child.parents) {
    node.children = (node.children - mix(label, child.colour) + mix(label, colour)) | 0;
    stale.add(node);
  }
  child.colour = colour;
}

/**
 * A round looks only at stale nodes, whose children changed; the others keep their colour. But a
 * colour that is new is split as a whole. Otherwise the bulk of a long chain could change each time.
 */
export function refine(nodes: Node[]): void {
  const sizes = new Map<number, number>();
  const count = (colour: number, by: number) => sizes.set(colour, (sizes.get(colour) ?? 0) + by);
  for (const { colour, parents } of nodes) {
    count(colour, 1);
    for (const { node, label } of parents) node.children = (node.children + mix(label, colour)) | 0;
  }
  let stale = new Set(nodes);
  let newColours: Groups = new Map();
  for (let round = 0; round < MAX_DEPTH && stale.size > 0; round++) {
    const leaving = [...group(stale, colourOf)].flatMap(([colour, part]) => {
      const members = newColours.get(colour) ?? part;
      return members.length === sizes.get(colour) ? split(members) : [...group(part, nextColour)];
    });
    stale = new Set();
    for (const [colour, members] of leaving) {
      count(members[0].colour, -members.length);
      count(colour, members.length);
      for (const node of members) recolour(node, colour, stale);
    }
    newColours = group(leaving.flatMap(([, members]) => members), colourOf);
  }
}

/** Counts each colour once, with what it leads to. */
export function sumOfColours(nodes: Iterable<Node>): number {
  let sum = 0;
  for (const colour of group(nodes, nextColour).keys()) sum = (sum + colour) | 0;
  return sum;
}
