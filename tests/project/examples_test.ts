import { describe, it } from "node:test";
import { assertEquals } from "@std/assert";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { runtime } from "../support/runtime.ts";

const printed = {
  temp_files: [
    "on disk: forgotten.tmp, kept.tmp, released.tmp",
    "DOWN released.tmp (released)",
    "DOWN forgotten.tmp (collected)",
    "on disk: kept.tmp",
    "DOWN kept.tmp (released)",
    "on disk: nothing",
  ],
  connection_pool: [
    "lent: 2",
    "refused: Cannot take back a connection that this pool has not lent",
    "reused: true",
    "lent after one was abandoned: 1",
  ],
  interning: ["same object: true", "styles for 3,000 cells: 3", "styles after the cells went: 0"],
  object_cache: ["loading 1", "loading 2", "same object: true", "cached: 1", "loading 2"],
  weak_listener: [
    "kitchen shows tick",
    "hall shows tick",
    "kitchen shows tick",
    "listeners removed: 1",
  ],
  shared_directory: [
    "written: a.txt, b.txt, c.txt",
    "a released its copy; directory exists: true",
    "b was terminated; directory exists: true",
    "DOWN; directory exists: false",
  ],
};

describe("The example", () => {
  for (const [name, expected] of Object.entries(printed)) {
    it(`${name} prints what it should`, needsProcesses, () => {
      const file = `../../examples/${name}.${runtime === "deno" ? "ts" : "js"}`;
      const { code, lines, stderr } = runProgram(new URL(file, import.meta.url));
      assertEquals([code, lines, stderr], [0, expected, ""]);
    });
  }
});
