import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import fc from "fast-check";
import {
  dominatorsBelow,
  retainedByLabel,
  retainedSizes,
} from "../../src/heap/graph/dominators.ts";
import { EdgeCosts } from "../../src/heap/graph/edge_costs.ts";
import { Search } from "../../src/heap/graph/search.ts";
import { BuiltProcess, bytesOf, hasCodecs, heapOf, object } from "../support/built_snapshots.ts";

function searchOf(graph: EdgeCosts): Search {
  const search = new Search(graph);
  search.reachAll();
  return search;
}

/** The retained size of each node that is named "Chosen". */
function retainedOfChosen(built: BuiltProcess) {
  const heap = heapOf(bytesOf(built.text()));
  const graph = new EdgeCosts(heap, []);
  const isChosen = (node: number) => heap.typeOf(node) === "object" && heap.hasName(node, "Chosen");
  const tree = dominatorsBelow(graph, searchOf(graph), isChosen);
  const sizes = retainedSizes(tree, (node) => heap.sizeOf(node));
  const chosen = [...tree.nodes.entries()].filter(([, node]) => isChosen(node));
  const [total] = retainedByLabel(tree, sizes, (node) => isChosen(node) ? 0 : -1, 1);
  return { heap, total, sizes: new Map(chosen.map(([vertex, node]) => [node, sizes[vertex]])) };
}

describe("The retained size", () => {
  it("is what becomes unreachable without the node, in any graph", hasCodecs, () => {
    const nodes = fc.array(fc.boolean(), { minLength: 12, maxLength: 12 });
    const edges = fc.array(fc.tuple(fc.nat(11), fc.nat(11)), { minLength: 10, maxLength: 30 });
    fc.assert(
      fc.property(nodes, edges, (areChosen, pairs) => {
        const built = new BuiltProcess();
        const objects = areChosen.map((is, i) => object(is ? "Chosen" : "Other", 2 ** i));
        built.global.set("first", objects[0]);
        for (const [from, to] of pairs) objects[from].push(objects[to]);
        const { heap, sizes, total } = retainedOfChosen(built);
        const reachable = (barred: number[]) =>
          searchOf(new EdgeCosts(heap, barred)).reached
            .reduce((sum, node) => sum + heap.sizeOf(node), 0);
        for (const node of heap.named("Chosen").filter((node) => heap.typeOf(node) === "object")) {
          assertEquals(sizes.get(node), reachable([]) - reachable([node]));
        }
        // Each object's size is a bit of its own, so `|` counts none twice.
        assertEquals(total, [...sizes.values()].reduce((all, size) => all | size, 0));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it("needs no recursion for a long list that is linked both ways", hasCodecs, () => {
    const built = new BuiltProcess();
    let last = built.global.set("head", object("Chosen", 1));
    for (let i = 1; i < 20_000; i++) {
      const next = last.set("next", object("Link", 1));
      next.set("previous", last);
      last = next;
    }
    assertEquals([...retainedOfChosen(built).sizes.values()], [20_000]);
  });
});
