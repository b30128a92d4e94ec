import { cpSync } from "node:fs";
import { path, remove } from "../lib/project.ts";

/** What tests/consumer/typed.ts prints. */
export const TYPED_OUTPUT = "released 1 equal 2 2 1+2";

/** Runs `use` in a new directory outside the checkout, which starts as a copy of tests/consumer. */
export async function outside(use: (directory: string) => Promise<void>): Promise<void> {
  const directory = await Deno.makeTempDir({ prefix: "weak-ref-consumer-" });
  try {
    cpSync(path("tests/consumer"), directory, { recursive: true });
    await use(directory);
  } finally {
    remove(directory);
  }
}
