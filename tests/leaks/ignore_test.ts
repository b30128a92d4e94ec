import { describe, it } from "@std/testing/bdd";
import { assert } from "@std/assert";
import { isIgnored, namesIn } from "../../src/leaks/ignore.ts";
import { hasAnalysis } from "./support.ts";

const REPORT = `The action leaks. Each run leaves behind:
  1 object, 32 bytes  Job
It piles up here:
  the module variable \`running\`  Set
  .byName                        Map
  a listener for "tick"          function onTick (@scope/bus/lib/index.js:41)
In the code:
  class Job  src/jobs.ts:5`;

describe("the option ignore", () => {
  it("matches each class, variable, function, package and file", hasAnalysis, () => {
    const names = ["Job", "running", "byName", "tick", "onTick", "@scope/bus", "src/jobs.ts"];
    for (const name of [...names, "jobs.ts", /^run/, /bus/g, /bus/g]) {
      assert(isIgnored([name], namesIn(REPORT)), `${name}`);
    }
  });

  it("matches neither part of a name nor the report's own words", hasAnalysis, () => {
    for (const name of ["Jo", "run", "listener", "object", "leaks", "bus", /^variable$/]) {
      assert(!isIgnored([name], namesIn(REPORT)), `${name}`);
    }
  });
});
