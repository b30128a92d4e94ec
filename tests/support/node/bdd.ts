// Stands in for @std/testing/bdd on Node and Bun, where node:test runs the tests.
import { it as nodeIt } from "node:test";
import type { OptionsAndBody } from "../std/bdd.ts";

export { describe } from "node:test";

export function it(name: string, ...rest: OptionsAndBody): void {
  const [{ ignore }, body] = rest.length === 2 ? rest : [{}, rest[0]];
  nodeIt(name, { skip: ignore }, body);
}
