import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { until } from "../support/gc.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { bunBefore, fixture, global, inBrowser, onlyIf, runtime } from "../support/runtime.ts";

const run = (...args: string[]) => runProgram(fixture("program"), args);

describe("atExit", () => {
  for (
    const [scenario, status] of Object.entries({ naturalEnd: 0, explicitExit: 3, processExit: 4 })
  ) {
    it(
      `sends DOWN to the active monitors that asked, newest first: ${scenario}`,
      needsProcesses,
      () => {
        const { code, lines } = run(scenario);
        assertEquals([code, lines], [status, ["released released", "second exit", "first exit"]]);
      },
    );
  }

  it("sends once, though the handle is released later in the exit", needsProcesses, () => {
    assertEquals(run("releaseAfterExit").lines, ["once exit"]);
  });

  it("covers an uncaught error, except on Deno", needsProcesses, () => {
    const { code, lines } = run("crash");
    assertEquals([code, lines], [1, runtime === "deno" ? [] : ["crashed exit"]]);
  });

  it("leaves a signal to end the process, with no DOWN", needsProcesses, () => {
    const { code, lines } = run("killed");
    assertEquals([code, lines], ["SIGTERM", []]);
  });

  it("does not wait for copies", needsProcesses, () => {
    assertEquals(run("sharedAtExit").lines, ["shared exit"]);
  });

  for (const names of [["a"], ["a", "b"]]) {
    it(`serves every owner and reports the errors of ${names.length}`, needsProcesses, () => {
      const { lines, stderr } = run("throwAtExit", ...names);
      assertEquals(lines, ["calm exit"]);
      for (const name of names) assert(stderr.includes(`${name} failed`), stderr);
    });
  }

  it("serves a monitor that another owner makes", needsProcesses, () => {
    assertEquals(run("ownerMakesMonitor").lines, ["maker exit", "made exit", "older exit"]);
  });

  it("serves the older owners when one calls exit, and keeps its code", needsProcesses, () => {
    for (const status of [0, 5]) {
      const { code, lines } = run("ownerExits", `${status}`);
      assertEquals([code, lines], [status, ["exiter exit", "older exit"]]);
    }
  });

  it("fails for an owner's error though a later owner calls exit(0)", needsProcesses, () => {
    const { code, stderr } = run("ownerExits", "0", "after a failure");
    assertEquals([code, stderr.includes("newer failed")], [1, true]);
  });

  for (const ending of [[], ["by exit(0)"]]) {
    it(`shows the rejection of an async owner once, and fails ${ending}`, needsProcesses, () => {
      const { code, lines, stderr } = run("asyncOwnerRejects", ...ending);
      assertEquals([code, lines], [1, ["older exit"]]);
      assertEquals(stderr.match(/async failed/g)?.length, 1, stderr);
    });
  }

  it("waits for an async owner at the natural end, and fails at exit()", needsProcesses, () => {
    const lines = ["slow exit", "older exit"];
    assertEquals(run("slowOwner"), { code: 0, lines, stderr: "" });
    const { code, stderr } = run("slowOwner", "by exit(0)");
    assertEquals([code, /^An owner failed at exit:.* did not finish/s.test(stderr)], [1, true]);
  });

  it("serves every owner, and fails, though an error cannot be printed", needsProcesses, () => {
    const { code, lines } = run("unprintableError");
    assertEquals([code, lines], [1, ["older exit"]]);
  });

  for (const where of ["weak.signal", "an owner's own event"]) {
    for (const ending of [[], ["by exit(0)"]]) {
      it(
        `carries on, and fails, when a listener of ${where} throws ${ending}`,
        needsProcesses,
        () => {
          const { code, lines, stderr } = run("listenerThrows", where, ...ending);
          assertEquals([code, lines], [1, ["newer exit", "older exit"]]);
          assertEquals(stderr.match(/listener failed/g)?.length, 1, stderr);
        },
      );
    }
  }

  const endsOnAwait = bunBefore("1.5.0") ? onlyIf(false, "Bun 1.4 waits for ever") : needsProcesses;
  it("ends a top-level await of the DOWN, except on Deno", endsOnAwait, () => {
    const { code, lines } = run("unresolvedAwait");
    assertEquals([code, lines], runtime === "deno" ? [1, []] : [0, ["awaited exit"]]);
  });

  for (const how of ["exit", "exitCode"]) {
    for (const [given, expected] of [[7, 7], [0, 1]]) {
      it(`ends with ${expected} when an owner throws after ${how} ${given}`, needsProcesses, () => {
        const { code, lines, stderr } = run("throwWithCode", how, `${given}`);
        assertEquals([code, lines], [expected, ["older exit"]]);
        assert(stderr.includes("owner failed"), stderr);
      });
    }
  }

  it(
    "has one set of listeners, only while it is needed, and no signal handlers",
    needsProcesses,
    () => {
      const counts = run("listeners").lines.map((line) => line.split(",").map(Number));
      const added = counts.map((count) => count.map((n, i) => n - counts[0][i]));
      const needed = [runtime === "deno" ? 3 : 2, 0, 0];
      assertEquals(added, [[0, 0, 0], [0, 0, 0], needed, [0, 0, 0]]);
    },
  );

  it(
    "sends when a page goes, but not into the cache",
    onlyIf(inBrowser, "needs a page"),
    async () => {
      const heard: string[] = global.heard = [];
      const frame = global.document.createElement("iframe");
      frame.srcdoc = `<script type="module" src="${fixture("page")}"></script>`;
      global.document.body.append(frame);
      await until(() => heard.length > 0);
      frame.srcdoc = "";
      await until(() => heard.length > 1);
      assertEquals(heard, ["ready", "held exit"]);
    },
  );
});
