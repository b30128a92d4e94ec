// Stands in for node:test in a page, where Mocha runs the tests.
import { global } from "../runtime.ts";

type Body = () => unknown;

export function describe(name: string, body: Body): void {
  global.describe(name, body);
}

export function it(name: string, ...rest: [Body] | [{ skip: unknown }, Body]): void {
  const [{ skip }, body] = rest.length === 2 ? rest : [{ skip: false }, rest[0]];
  (skip ? global.it.skip : global.it)(name, body);
}
