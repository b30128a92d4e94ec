import { describe, it } from "node:test";
import { assert, assertEquals } from "@std/assert";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { fixture, global, inBrowser, onlyIf } from "../support/runtime.ts";
import { recording } from "./support.ts";

/** With no flag and no permission. */
function run(...args: string[]) {
  return runProgram(fixture("resources"), args, { exposeGc: false, allow: false });
}

describe("A Cleaner with atExit", () => {
  for (const [how, status] of [["", 0], ["process.exit", 3]] as const) {
    it(`closes children first, and waits for nothing ${how}`, needsProcesses, () => {
      const { code, lines, stderr } = run("exit", how);
      assertEquals([code, stderr], [status, ""]);
      assertEquals(lines.slice(0, 3), ["hangs already", "released", "exiting"]);
      assertEquals(lines.slice(3), ["newest", "hangs at exit", "child in use", "parent"]);
    });
  }

  for (const value of ["throws", "rejects"]) {
    it(`shows a close that ${value} once, closes the rest, and fails`, needsProcesses, () => {
      const { code, lines, stderr } = run("failAtExit", value);
      assertEquals([code, lines], [1, ["calm"]]);
      assertEquals(stderr.split(`${value} failed`).length, 2, stderr);
    });
  }

  it("closes when its page goes", onlyIf(inBrowser, "needs a page"), () => {
    const { cleaner, closed } = recording({ atExit: true });
    const resource = cleaner.own("a");
    global.dispatchEvent(new global.PageTransitionEvent("pagehide", { persisted: false }));
    assertEquals(closed, ["a"]);
    resource.release();
    assertEquals(closed, ["a"]);
  });
});

describe("In a process with no flag", () => {
  it("an error of close that nobody can catch is uncaught", needsProcesses, () => {
    const { code, stderr } = run("uncaught");
    assert(code === 1 && stderr.includes("rejects later failed"), stderr);
  });

  it("a waiter keeps the process running until its pool is collected", needsProcesses, () => {
    assertEquals(run("forgottenPool"), { code: 0, lines: ["served"], stderr: "" });
  });

  it("waiters get a last collection, and then let the process end", needsProcesses, () => {
    assertEquals(run("fullPools"), { code: 0, lines: ["served", "holder"], stderr: "" });
  });
});
