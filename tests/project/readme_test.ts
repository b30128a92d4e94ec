import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { builtin, extension } from "../support/runtime.ts";

/** Node 20 cannot parse `using`. */
const WITHOUT_USING = "const $1$2\n  $1.release();\n}";

/** Runs the README's first example, and tells what it left in the temporary directory. */
function runFirstExample(ending: string): { code: unknown; lines: string[]; left: string[] } {
  const fs = builtin("fs");
  const root = new URL("../../", import.meta.url);
  const [, example] = fs.readFileSync(new URL("README.md", root), "utf8").match(
    /```ts\n([^]*?)```/,
  );
  const source = (example + ending).replaceAll(
    "@weak/ref",
    new URL(`mod.${extension()}`, root).href,
  );
  const folder = fs.mkdtempSync(`${builtin("os").tmpdir()}/readme-`);
  const program = builtin("url").pathToFileURL(`${folder}/example.m${extension()}`);
  const untyped = source.replace(": string", "").replace(/using (\w+)([^]*?)\n}/, WITHOUT_USING);
  fs.writeFileSync(program, extension() === "ts" ? source : untyped);
  try {
    const { code, lines } = runProgram(program, [], { env: { TMPDIR: folder } });
    return { code, lines, left: builds(fs.readdirSync(folder)) };
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

const builds = (names: string[]) => names.filter((name) => name.startsWith("build-"));

describe("The README's first example", () => {
  it("ends by itself and leaves no directory", needsProcesses, () => {
    assertEquals(runFirstExample(""), { code: 0, lines: [], left: [] });
  });

  it("keeps a forgotten directory while it is in use", needsProcesses, () => {
    const result = runFirstExample(`
      const { collectUntil } = await import("@weak/ref");
      let probe;
      const probed = (dir) => (probe = new WeakRef(dir)).deref();
      const useNew = (work) => probed(tempDir()).use(work);
      await useNew(async (path) => {
        let rounds = 0;
        await collectUntil(() => !probe.deref() && ++rounds > 2);
        await writeFile(path + "/c.txt", "c");
        console.log("written");
      });`);
    assertEquals(result, { code: 0, lines: ["written"], left: [] });
  });

  for (const [signal, code, left] of [["SIGINT", 130, false], ["SIGTERM", "SIGTERM", true]]) {
    it(`${left ? "does not clean" : "cleans"} up after a real ${signal}`, needsProcesses, () => {
      const result = runFirstExample(`
        globalThis.kept = tempDir();
        setInterval(() => {}, 1000);
        process.kill(process.pid, "${signal}");`);
      assertEquals([result.code, result.left.length > 0], [code, left]);
    });
  }
});
