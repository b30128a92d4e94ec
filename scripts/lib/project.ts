import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import config from "../../deno.json" with { type: "json" };

export { config };

/** The absolute path of a file of the project. */
export function path(relative = ""): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

/** The stand-ins for the modules of JSR that the tests import. */
export const STD_ADAPTERS: Record<string, string> = {
  "@std/assert": "tests/support/std/assert.ts",
  "@std/testing/bdd": "tests/support/std/bdd.ts",
  "@std/testing/mock": "tests/support/std/mock.ts",
  "@std/testing/types": "tests/support/std/types.ts",
};

export function remove(directory: string): void {
  rmSync(directory, { recursive: true, force: true });
}
