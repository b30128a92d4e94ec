import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { builtin, fixture, global, inBrowser, onlyIf, runtime } from "../support/runtime.ts";
import { recording } from "./support.ts";

/** Bun also prints the source of the error, which this does not match. */
const UNFINISHED = /An async close or owner did not finish: \w/g;

/** With no flag and no permission. */
function run(...args: string[]) {
  return runProgram(fixture("resources"), args, { exposeGc: false, allow: false });
}

describe("A Cleaner with atExit", () => {
  for (const [how, status] of [["", 1], ["process.exit", 3]] as const) {
    it(`closes children first, and outlasts what never finishes ${how}`, needsProcesses, () => {
      const { code, lines, stderr } = run("exit", how);
      assertEquals([code, stderr.match(UNFINISHED)?.length], [status, 2]);
      assertEquals(lines.slice(0, 3), ["hangs already", "released", "exiting"]);
      assertEquals(lines.slice(3), ["newest", "hangs at exit", "child in use", "parent"]);
    });
  }

  it("removes a file with an async close, or fails at exit()", needsProcesses, () => {
    const { existsSync, mkdtempSync, rmSync, writeFileSync } = builtin("fs");
    const folder = mkdtempSync(`${builtin("os").tmpdir()}/weak-ref-`);
    try {
      const file = `${folder}/file`;
      writeFileSync(file, "");
      const { code, stderr } = runProgram(fixture("resources"), ["removeFile", file]);
      assertEquals([code, stderr, existsSync(file)], [0, "", false]);
      writeFileSync(file, "");
      const hasty = runProgram(fixture("resources"), ["removeFile", file, "by exit(0)"]);
      // Deno and Bun may have done the work by then. Only a failure in silence is wrong.
      assert(hasty.code === 1 ? /did not finish/.test(hasty.stderr) : !existsSync(file));
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  it("finishes each async close before the next begins", needsProcesses, () => {
    const lines = ["child", "unreferenced", "parent"].flatMap((name) => [`closing ${name}`, name]);
    assertEquals(run("slowCloses", "unreferenced", "child"), { code: 0, lines, stderr: "" });
  });

  it(
    "goes on after an async close that rejects or calls exit(0), and fails",
    needsProcesses,
    () => {
      const { code, lines, stderr } = run("slowCloses", "exits", "rejects");
      assertEquals(lines, ["closing rejects", "closing exits", "exits", "closing parent"]);
      assertEquals([code, stderr.match(/rejects failed/g)?.length], [1, 1]);
    },
  );

  it("reports an earlier close at exit() only if it has not finished", needsProcesses, () => {
    assertEquals(run("exitAfterRelease"), { code: 0, lines: ["done"], stderr: "" });
    const { code, stderr } = run("exitAfterRelease", "slow");
    assertEquals([code, stderr.match(UNFINISHED)?.length], [1, 1]);
  });

  for (
    const [way, method] of [["timer", "on"], ["immediate", "on"], ["I/O", "on"], ["timer", "once"]]
  ) {
    it(`lets a program go on after beforeExit: ${way}, ${method}`, needsProcesses, () => {
      const { code, lines, stderr } = runProgram(fixture("resources"), ["goesOn", way, method]);
      const rounds = ["round 1", "still open", "round 2", "still open", "round 3"];
      assertEquals([code, lines, stderr], [0, [...rounds, "closing value", "value"], ""]);
    });
  }

  for (const how of ["throws", "rejects"]) {
    for (const [ending, status] of [["", 1], ["0", 1], ["7", 7]] as const) {
      const when = ending ? `exit(${ending})` : "the natural end";
      it(`prints each close that ${how} at ${when} once, and fails`, needsProcesses, () => {
        const { code, lines, stderr } = run("failAtExit", how, ending);
        assertEquals([code, lines], [status, ["calm"]]);
        assertEquals(stderr.match(new RegExp(`(?<=${how} )[a-z ]+(?= failed)`, "g")), [
          "inside another close",
          "under await using",
          "as a released parent",
          "as a child",
          "by itself",
        ]);
      });
    }
  }

  it("names the close that failed", needsProcesses, () => {
    const { stderr } = run("closeExits", "throws");
    assertMatch(stderr, /^The close function of a Cleaner failed at exit:/);
  });

  it("gives errors to onError, and a discarded value to discard", needsProcesses, () => {
    const lines = [
      "throws unless it is discarded",
      "rejects: rejects failed",
      "throws: throws failed",
    ];
    assertEquals(run("failAtExitWithOnError"), { code: 0, lines, stderr: "" });
  });

  it("closes the rest of a tree when a close calls exit", needsProcesses, () => {
    const lines = ["exits", "sibling", "child", "parent", "older"];
    assertEquals(run("closeExits"), { code: 0, lines, stderr: "" });
  });

  it("fails for an error of close though a later close calls exit(0)", needsProcesses, () => {
    const { code, stderr } = run("closeExits", "throws");
    assertEquals([code, stderr.includes("throws failed")], [1, true]);
  });

  it("prints the error that an interrupted release() had yet to throw", needsProcesses, () => {
    const { code, lines, stderr } = run("exitDuringRelease");
    assertEquals([code, lines], [1, ["exits", "sibling", "parent"]]);
    assert(stderr.includes("throws failed"), stderr);
  });

  it("closes when its page goes", onlyIf(inBrowser, "needs a page"), () => {
    const { cleaner, closed } = recording({ atExit: true });
    const resource = cleaner.own("a");
    global.dispatchEvent(new global.PageTransitionEvent("pagehide", { persisted: false }));
    assertEquals(closed, ["a"]);
    resource.release();
    assertEquals(closed, ["a"]);
  });
});

const needsDeno = runtime === "deno" ? needsProcesses : onlyIf(false, "only Deno has sanitizers");

it("A wait leaves nothing behind for Deno's sanitizers", needsDeno, () => {
  const { status, stdout, stderr } = builtin("child_process").spawnSync(
    global.process.execPath,
    ["test", "--no-check", "--v8-flags=--expose-gc", fixture("sanitized").href],
    { encoding: "utf8", timeout: 30_000 },
  );
  assert(status === 0 && stdout.includes("6 passed"), stdout + stderr);
});

describe("In a process with no flag", () => {
  it("an error of close that nobody can catch is uncaught", needsProcesses, () => {
    const { code, stderr } = run("uncaught");
    assert(code === 1 && stderr.includes("rejects later failed"), stderr);
  });

  it("a waiter keeps the process running until its pool is collected", needsProcesses, () => {
    assertEquals(run("forgottenPool"), { code: 0, lines: ["served"], stderr: "" });
  });

  it("a warning names what the waiters were left waiting for", needsProcesses, () => {
    const { code, stderr } = run("stuckMake");
    assertEquals(code, 0);
    assertMatch(
      stderr,
      /^Warning: .* 2 calls of Cleaner.open.* `make`, `use` or `close` that has not/,
    );
  });

  it("that warning comes once, and before atExit closes the holders", needsProcesses, () => {
    assertMatch(run("holderNewerThanWaiter").stderr, /^Warning: .* neither released .*\n$/);
  });

  it("waiters get a last collection, and then let the process end", needsProcesses, () => {
    const { code, lines, stderr } = run("fullPools");
    assertEquals([code, lines], [0, ["served", "holder"]]);
    assertMatch(
      stderr,
      /^Warning: .* 1 call of Cleaner.open\(\) still waiting.* limit of 1 .* neither released .*\n$/,
    );
  });
});
