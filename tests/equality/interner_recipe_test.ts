// The recipe of docs/equality.md, for trees that are interned node by node.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { interner, structural } from "@weak/ref";
import { nest } from "../support/awkward_keys.ts";
import { collected, garbage, keep } from "../support/gc.ts";

class Expression {
  readonly operator: string;
  readonly operands: readonly Expression[];

  constructor(operator: string, operands: Expression[]) {
    this.operator = operator;
    this.operands = operands;
  }
}

function syntax() {
  const counter = { reads: 0 };
  // The getter counts each read of a node, whether the rule or `structural` makes it.
  const counted = (node: Expression) => {
    const { operator } = node;
    return Object.defineProperty(node, "operator", { get: () => (counter.reads++, operator) });
  };
  const fields = (node: Expression) => [node.operator, node.operands];
  const intern = interner<Expression>({
    hash: (node) => structural.hash(fields(node)),
    equals: (a, b) => structural.equals(fields(a), fields(b)),
  });
  const make = (operator: string, ...operands: Expression[]) =>
    intern(counted(new Expression(operator, operands)));
  const negations = (count: number) =>
    nest(count - 1, (x) => make("-", x as Expression), make("x"));
  return { counter, make, negations };
}

describe("An interner with a shallow rule", () => {
  it("gives equal trees one object, and other trees another", () => {
    const { make } = syntax();
    const sum = (left: string, right: string) => make("+", make(left), make(right));
    const trees = () => [sum("a", "b"), sum("b", "a"), make("*", make("a"), make("b")), make("+")];
    const first = trees();
    assertEquals(trees().map((tree) => first.indexOf(tree)), [0, 1, 2, 3]);
  });

  it("reads each node a fixed number of times, however deep the tree is", () => {
    for (const count of [900, 9000]) {
      const { counter, negations } = syntax();
      assert(negations(count) === negations(count));
      // A node is read once to store it and three times to find it. Hashes seldom collide.
      assert(
        counter.reads >= 4 * count && counter.reads < 4 * count + 20,
        `${counter.reads} reads`,
      );
    }
  });

  it("keeps no tree alive", async () => {
    const { make } = syntax();
    const leaf = make("x");
    await collected(garbage(() => make("-", make("-", leaf)).operands[0]));
    assert(make("x") === leaf);
    keep(make);
  });
});
