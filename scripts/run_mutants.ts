// Breaks each guard and each statement of src/ in turn, in a copy, and lists what no test notices.
// Usage: deno task mutate [<part of a file name>[:<line>]…]
import { cpSync, globSync } from "node:fs";
import ts from "typescript";
import { attempt, DENO } from "./lib/commands.ts";
import { path, remove } from "./lib/project.ts";
import { testCommand } from "./lib/test_command.ts";

/** What the names of the test files for each folder of src/ must match. */
const TESTS: Record<string, RegExp> = {
  collections: /collections|without_(fin|weak)|soak/,
  down: /down|minimal_host|without_(disp|weak|fin)/,
  equality: /equality|weak_key_map/,
  proxy: /proxy|inspect|without_weak/,
  runtime: /tests/,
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

async function passes(command: string[], cwd: string, timeout: number): Promise<boolean> {
  const signal = AbortSignal.timeout(Math.ceil(timeout));
  return (await attempt(command, { cwd, signal })).success;
}

/** Runs each test file unbroken, and returns its command and its time, quickest first. */
async function timeTests(cwd: string): Promise<{ file: string; command: string[]; ms: number }[]> {
  const base = [...await testCommand(cwd), "--no-check"], tests = [];
  for (const file of [...globSync("tests/*/*_test.ts", { cwd }), "soak"]) {
    const command = file === "soak" ? [DENO, "task", "soak", "--short"] : [...base, file];
    const start = performance.now();
    if (!await passes(command, cwd, 300_000)) throw new Error(`${file} fails unbroken`);
    tests.push({ file, command, ms: performance.now() - start });
  }
  return tests.sort((a, b) => a.ms - b.ms);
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
    for (const part of ["deno.json", "examples", "mod.ts", "scripts", "src", "tests"]) {
      cpSync(path(part), `${copy}/${part}`, { recursive: true });
    }
    const tests = await timeTests(copy);
    for (let mutant; (mutant = queue.shift());) {
      const { file, line, change, source } = mutant;
      await Deno.writeTextFile(`${copy}/${file}`, source);
      let survived = true;
      for (const test of tests.filter((test) => TESTS[file.split("/")[1]].test(test.file))) {
        // A test that fails by waiting for a collection is not given the whole of its deadline.
        survived &&= await passes(test.command, copy, 3 * test.ms + 2000);
      }
      if (survived) {
        survivors++;
        console.log(`survived  ${file}:${line}  ${change}`);
      }
      await Deno.copyFile(path(file), `${copy}/${file}`);
    }
  } finally {
    remove(copy);
  }
}

await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, work));
console.log(`${total - survivors} of ${total} mutants were noticed`);
