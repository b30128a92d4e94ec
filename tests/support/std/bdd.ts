// Stands in for the part of @std/testing/bdd that the tests use, on Deno, where JSR is out of reach.
// As in the real module, an outer `describe` is a test, and all that it contains are its steps.

export type Body = () => void | Promise<void>;
export type Options = Pick<Deno.TestDefinition, "ignore" | "sanitizeOps" | "sanitizeResources">;
export type OptionsAndBody = [Body] | [Options, Body];
type Test = Options & { name: string; fn: (context: Deno.TestContext) => void | Promise<void> };

let register: (test: Test) => void = (test) => Deno.test(test);

export function describe(name: string, body: () => void): void {
  const outer = register;
  const steps: Test[] = [];
  register = (step) => steps.push(step);
  body();
  register = outer;
  register({
    name,
    async fn(context) {
      for (const step of steps) await context.step(step);
    },
  });
}

export function it(name: string, ...rest: OptionsAndBody): void {
  const [options, body] = rest.length === 2 ? rest : [{}, rest[0]];
  register({ ...options, name, fn: async () => await body() });
}
