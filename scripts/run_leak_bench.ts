// Measures the leak tests beside memlab, each as a whole Node process. See docs/performance.md.
// Usage: deno task bench:leaks [action] [files] [top] [shapes] [page] [--rounds=<n>] [--scale=<x>]
import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { median } from "./bench/rounds.ts";
import { attempt, run } from "./lib/commands.ts";
import { path } from "./lib/project.ts";
import { executableOf } from "./lib/tools.ts";
import { pack } from "./package/npm_consumer.ts";
import { executableOfBrowser } from "./runtimes/browsers.ts";

const PACKAGES = ["memlab@2.0.7", "p-queue@9.0.0", "playwright-core@1.66.1"];
/** With this many users, write_files.mjs writes snapshots of about 300 MB. */
const USERS = 640_000;

/** The arguments of Node for each row of a table, and what every row must print. */
interface Table {
  rows: Record<string, string[]>;
  finding: RegExp;
  prepare?(): Promise<void>;
}

const { values, positionals } = parseArgs({
  args: Deno.args,
  options: { rounds: { type: "string", default: "5" }, scale: { type: "string", default: "1" } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
/** Multiplies the number of objects in the snapshot files. */
const scale = Number(values.scale);
const cwd = path(".cache/leak_bench");
const node = await executableOf("node24");
const env: Record<string, string> = { PUPPETEER_SKIP_DOWNLOAD: "1" };

function folderOf(name: string): string {
  return `${name}-${scale}`;
}

function command(folder: string): string[] {
  const files = [1, 2, 3].map((number) => `${folderOf(folder)}/${number}.heapsnapshot`);
  return ["node_modules/.bin/weak-ref", "leaks", ...files];
}

function memlab(...args: string[]): string[] {
  // The flags are those with which memlab starts itself.
  return [
    "--expose-gc",
    "--max-old-space-size=4096",
    "node_modules/.bin/memlab",
    "analyze",
    ...args,
  ];
}

/** Has a script write three snapshots into `folder`, unless an earlier run has. */
async function writeFiles(folder: string, script: string, ...args: (string | number)[]) {
  const last = `${cwd}/${folderOf(folder)}/3.heapsnapshot`;
  const scaled = args.map((arg) => typeof arg === "number" ? `${Math.ceil(arg * scale)}` : arg);
  if (!existsSync(last)) await run([node, script, folderOf(folder), ...scaled], { cwd });
  console.log(`${folder}: up to ${((await Deno.stat(last)).size / 2 ** 20).toFixed(0)} MiB`);
}

const TABLES: Record<string, Table> = {
  action: {
    rows: {
      "assertNoLeak": ["queue.mjs", "ours"],
      "memlab": ["queue.mjs", "memlab"],
      "assertNoLeak, 100,000 more objects": ["queue.mjs", "ours", "100000"],
      "assertNoLeak, 1,000,000 more objects": ["queue.mjs", "ours", "1000000"],
    },
    finding: /listener/i,
  },
  files: {
    rows: {
      "weak-ref leaks": command("large"),
      "memlab": memlab("unbound-collection", "--snapshot-dir", folderOf("large")),
      "weak-ref leaks, a tenth of the size": command("small"),
    },
    finding: /Map/,
    async prepare() {
      await writeFiles("large", "write_files.mjs", USERS);
      await writeFiles("small", "write_files.mjs", USERS / 10);
    },
  },
  top: {
    rows: {
      "weak-ref top": ["node_modules/.bin/weak-ref", "top", `${folderOf("large")}/3.heapsnapshot`],
      "memlab": memlab("object-size", "--snapshot", `${folderOf("large")}/3.heapsnapshot`),
    },
    finding: /Map/,
    prepare: () => writeFiles("large", "write_files.mjs", USERS),
  },
  shapes: {
    rows: {
      "a linked list": command("list"),
      "many classes": command("classes"),
      "a tenth as many classes": command("fewer-classes"),
    },
    finding: /^The program leaks.* (Link|Kind\d+)$/ms,
    async prepare() {
      await writeFiles("list", "write_shapes.mjs", "list", 3_000_000);
      await writeFiles("classes", "write_shapes.mjs", "classes", 200_000);
      await writeFiles("fewer-classes", "write_shapes.mjs", "classes", 20_000);
    },
  },
  page: {
    rows: {
      "assertNoLeak": ["page.mjs", "ours"],
      "memlab": ["page.mjs", "memlab"],
      "assertNoLeak, 10,000 elements": ["page.mjs", "ours", "10000"],
      "assertNoLeak, 100,000 elements": ["page.mjs", "ours", "100000"],
    },
    finding: /onResize/,
    async prepare() {
      env.CHROMIUM = await executableOfBrowser("chromium");
      env.AS_ROOT = Deno.uid() === 0 ? "1" : "";
    },
  },
};

if (!(rounds >= 1 && scale > 0) || positionals.some((name) => !(name in TABLES))) {
  console.error(`Cannot run the benchmark: name any of ${Object.keys(TABLES)}, and --rounds=<n>`);
  Deno.exit(2);
}

async function measure(args: string[], finding: RegExp): Promise<{ seconds: number; mib: number }> {
  const start = performance.now();
  const { output } = await attempt([node, "--require=./peak.cjs", ...args], { cwd, env });
  const seconds = (performance.now() - start) / 1000;
  assert.match(output, finding);
  return { seconds, mib: Number(output.match(/^peak (\S+)$/m)![1]) };
}

cpSync(path("scripts/leak_bench"), cwd, { recursive: true });
cpSync(path("tests/consumer/pages/browser.mjs"), `${cwd}/browser.mjs`);
await Deno.writeTextFile(`${cwd}/package.json`, "{}");
const tarball = await pack(path(), cwd);
await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], { cwd, env });

for (const name of positionals.length > 0 ? positionals : Object.keys(TABLES)) {
  const { rows, finding, prepare } = TABLES[name];
  console.log(`\n${name}, the median of ${rounds} rounds`);
  await prepare?.();
  const results = Object.keys(rows).map(() => [] as { seconds: number; mib: number }[]);
  for (let round = 0; round < rounds; round++) {
    for (const [i, args] of Object.values(rows).entries()) {
      results[i].push(await measure(args, finding));
    }
  }
  for (const [i, row] of Object.keys(rows).entries()) {
    const seconds = median(results[i].map((result) => result.seconds));
    const mib = median(results[i].map((result) => result.mib));
    console.log(`| ${row} | ${seconds.toFixed(1)} s | ${mib.toFixed(0)} MiB |`);
  }
}
