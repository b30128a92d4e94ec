// Breaks each guard and each statement of src/ in turn, in a copy, and lists what no test notices.
// Usage: deno task mutate [<part of a file name>[:<line>]…]
import { cpSync, globSync } from "node:fs";
import ts from "typescript";
import { path, remove } from "./lib/project.ts";
import { testCommand } from "./lib/test_command.ts";

const TIMEOUT_MS = 120_000;

/** The tests of each folder of src/, quickest first. */
const TESTS: Record<string, string[]> = {
  collections: ["collections", "runtime"],
  down: ["down", "runtime"],
  equality: ["equality", "collections/weak_key_map_test.ts"],
  proxy: ["proxy", "runtime/without_weak_ref_test.ts"],
  runtime: ["runtime", "proxy", "down", "collections", "equality"],
};

interface Mutant {
  file: string;
  line: number;
  change: string;
  source: string;
}

/** Makes each `if` never fire, and leaves out each other call or assignment. */
function mutantsOf(file: string): Mutant[] {
  const text = Deno.readTextFileSync(path(file));
  const tree = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const mutants: Mutant[] = [];
  function replace(node: ts.Node, replacement: string): void {
    mutants.push({
      file,
      line: tree.getLineAndCharacterOfPosition(node.getStart()).line + 1,
      change: `${node.getText().split("\n")[0]} -> ${replacement}`,
      source: text.slice(0, node.getStart()) + replacement + text.slice(node.end),
    });
  }
  (function visit(node: ts.Node): void {
    if (ts.isIfStatement(node)) replace(node.expression, "false");
    if (ts.isExpressionStatement(node)) {
      const sameAsItsIf = ts.isIfStatement(node.parent) && !node.parent.elseStatement;
      if (!sameAsItsIf) replace(node, "{}");
    }
    ts.forEachChild(node, visit);
  })(tree);
  return mutants;
}

/** Stops at the first failure. A run that hangs has failed too. */
async function passes(command: string[], cwd: string, tests: string[]): Promise<boolean> {
  for (const test of tests) {
    const child = new Deno.Command(command[0], {
      args: [...command.slice(1), "--no-check", `tests/${test}`],
      cwd,
      env: { NO_COLOR: "1" },
      stdout: "piped",
      stderr: "null",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).spawn();
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      if (!text.includes("FAILED")) continue;
      child.kill("SIGKILL");
      break;
    }
    if (!(await child.status).success) return false;
  }
  return true;
}

const isChosen = ({ file, line }: Mutant) =>
  Deno.args.length === 0 ||
  Deno.args.map((arg) => arg.split(":"))
    .some(([part, at]) => file.includes(part) && (!at || Number(at) === line));
const queue = globSync("src/**/*.ts", { cwd: path() }).sort().flatMap(mutantsOf).filter(isChosen);
const total = queue.length;
let survivors = 0;

async function work(): Promise<void> {
  const copy = await Deno.makeTempDir({ prefix: "weak-ref-mutant-" });
  try {
    for (const part of ["deno.json", "mod.ts", "src", "tests"]) {
      cpSync(path(part), `${copy}/${part}`, { recursive: true });
    }
    const command = await testCommand(copy);
    if (!await passes(command, copy, TESTS.runtime)) throw new Error("The tests fail unbroken");
    for (let mutant; (mutant = queue.shift());) {
      const { file, line, change, source } = mutant;
      await Deno.writeTextFile(`${copy}/${file}`, source);
      if (await passes(command, copy, TESTS[file.split("/")[1]])) {
        survivors++;
        console.log(`survived  ${file}:${line}  ${change}`);
      }
      await Deno.copyFile(path(file), `${copy}/${file}`);
    }
  } finally {
    remove(copy);
  }
}

// The tests wait for much of their time.
await Promise.all(Array.from({ length: navigator.hardwareConcurrency + 1 }, work));
console.log(`${total - survivors} of ${total} mutants were noticed`);
