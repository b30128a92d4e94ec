// A quick sample of what `deno task verdicts` measures.
import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { canSnapshot, fixture } from "../support/runtime.ts";
import { hasSnapshots } from "./support.ts";

describe("assertNoLeak", () => {
  const options = canSnapshot ? needsProcesses : hasSnapshots;
  for (const seed of ["0", "15"]) {
    it(`is right about the generated action of seed ${seed}`, options, () => {
      const { code, stderr } = runProgram(fixture("generated_verdicts"), [seed]);
      assertEquals([code, stderr], [0, ""]);
    });
  }
});
