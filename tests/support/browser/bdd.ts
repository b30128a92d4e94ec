// Stands in for @std/testing/bdd in a page, where Mocha runs the tests.
import { global } from "../runtime.ts";
import type { Body, OptionsAndBody } from "../std/bdd.ts";

export function describe(name: string, body: Body): void {
  global.describe(name, body);
}

export function it(name: string, ...rest: OptionsAndBody): void {
  const [{ ignore }, body] = rest.length === 2 ? rest : [{}, rest[0]];
  (ignore ? global.it.skip : global.it)(name, body);
}
