// Stands in for node:test on Deno 2.5, whose own version runs all tests of a `describe` at once.

type Body = () => unknown;

const path: string[] = [];

export function describe(name: string, body: Body): void {
  path.push(name);
  body();
  path.pop();
}

export function it(name: string, ...rest: [Body] | [{ skip: unknown }, Body]): void {
  const [{ skip }, body] = rest.length === 2 ? rest : [{ skip: false }, rest[0]];
  Deno.test({
    name: [...path, name].join(" "),
    ignore: Boolean(skip),
    // Like node:test, this lets a test leave a timer or a port behind.
    sanitizeOps: false,
    sanitizeResources: false,
    fn: async () => void await body(),
  });
}
