import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { withoutLocations } from "../leaks/support.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { builtin, canSnapshot, extension, onlyIf, runtime } from "../support/runtime.ts";

const printed = {
  temp_files: [
    "on disk: forgotten.tmp, kept.tmp, released.tmp",
    "DOWN released.tmp (released)",
    "DOWN forgotten.tmp (collected)",
    "on disk: kept.tmp",
    "DOWN kept.tmp (released)",
    "on disk: nothing",
  ],
  file_limit: ["open: 2", "forgotten in carelessCheck", "open: 2", "open: 0"],
  connection_pool: [
    "lent: 2",
    "refused: Cannot take back a connection that this pool has not lent",
    "reused: true",
    "lent after one was abandoned: 1",
  ],
  find_leak: [
    "Chart is still alive:",
    "  the module variable `bus`  EventEmitter",
    `  a listener for "tick"      function ${runtime === "bun" ? "(anonymous)" : "#draw"}`,
    "  captures `this`            Chart",
    "A chart that was closed is collected.",
  ],
  find_growth: [
    "The action leaks. Each run leaves behind:",
    "  1 object, 32 bytes  Job",
    "It piles up here:",
    "  the module variable `running`  Set",
    "  a member                       Job",
    "In the code:",
    "  the variable `running`  (file)",
    "  class Job               (file)",
    "A request that removes its job leaves nothing behind.",
  ],
  identity_map: [
    "query 1",
    "same object: true",
    "query 2",
    "query 3",
    "forgot 2",
    "still the same object: true",
  ],
  selector: [
    "filtering",
    "same array: true",
    "filtering",
    "open: write, ship",
    "old state is gone",
  ],
  interning: ["same object: true", "styles for 3,000 cells: 3", "styles after the cells went: 0"],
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

function withoutFiles(line: string): string {
  return withoutLocations(line).replace(/\S*examples\/\w+\.[jt]s(:\d+)?$/, "(file)");
}

describe("The example", () => {
  for (const [name, expected] of Object.entries(printed)) {
    const lacksChain = name.startsWith("find_") && !canSnapshot ||
      name === "find_growth" && runtime === "bun"; // Bun does not show what a Set holds.
    const options = lacksChain ? onlyIf(false, "no full heap snapshot") : needsProcesses;
    it(`${name} prints what it should`, options, () => {
      const file = `../../examples/${name}.${extension()}`;
      const { code, lines, stderr } = runProgram(new URL(file, import.meta.url));
      // Which frames the profiler sees depends on when the engine optimises them.
      const stable = lines.filter((line) => !/^(It comes from:| +(made in|called by) )/.test(line));
      assertEquals([code, stable.map(withoutFiles), stderr], [0, expected, ""]);
    });
  }
});

/**
 * Saves each program of docs/threads.md under the name in its first line, and runs one of them.
 * Returns what it printed, and the output that the page shows below it.
 */
function runFromThreadsPage(name: string) {
  const fs = builtin("fs");
  const root = new URL("../../", import.meta.url);
  const page: string = fs.readFileSync(new URL("docs/threads.md", root), "utf8");
  const [, shown] = page.slice(page.indexOf(`// ${name}\n`)).match(/prints:\n\n```\n([^]*?)\n```/)!;
  const folder = fs.mkdtempSync(`${builtin("os").tmpdir()}/threads-`);
  try {
    for (const [, file, source] of page.matchAll(/```ts.*\n\/\/ (\w+\.ts)\n([^]*?)```/g)) {
      const library = new URL("mod.ts", root).href;
      fs.writeFileSync(`${folder}/${file}`, source.replaceAll("@weak/ref", library));
    }
    const program = builtin("url").pathToFileURL(`${folder}/${name}`);
    return { ...runProgram(program), shown: shown.split("\n") };
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

describe("In the page on threads, the program", () => {
  const options = extension() === "ts" ? needsProcesses : onlyIf(false, "a bundle has no docs");
  for (const name of ["main.ts", "exit.ts"]) {
    it(`${name} prints what the page shows`, options, () => {
      const { code, lines, stderr, shown } = runFromThreadsPage(name);
      assertEquals([code, lines, stderr], [0, shown, ""]);
    });
  }
});
