// Measures how long a new process takes to load the library: the npm package on Node, beside
// `lru-cache`, and the source on Deno, beside `weakref`.
// Usage: deno task bench:import
import { median } from "./bench/rounds.ts";
import { DENO, run } from "./lib/commands.ts";
import { path } from "./lib/project.ts";
import { executableOf, pinned } from "./lib/tools.ts";
import { pack } from "./package/npm_consumer.ts";

const PACKAGES = ["@weak/ref", "lru-cache"];
const RUNTIMES = ["node20", "node24", "node26"];
const ROUNDS = 21;
/** The most that our time over the peer's should be on Node 24. */
const TARGET = 2;

/** By the extension of the program's file, the expression that loads a package. */
const LOADERS = { mjs: "await import", cjs: "require" };

const cwd = path(".cache/import_bench");
await Deno.mkdir(cwd, { recursive: true });
await Deno.writeTextFile(`${cwd}/package.json`, "{}");
const tarball = await pack(path(), cwd);
await run(["npm", "install", "--no-audit", "--no-fund", tarball, pinned("lru-cache")], { cwd });
for (const [extension, load] of Object.entries(LOADERS)) {
  await Deno.writeTextFile(
    `${cwd}/load.${extension}`,
    `const start = performance.now();
    ${load}(process.argv[2]);
    const ms = performance.now() - start;
    console.log(ms);`,
  );
}

let isMissed = false;
for (const runtime of RUNTIMES) {
  const node = await executableOf(runtime);
  for (const [extension, load] of Object.entries(LOADERS)) {
    const times = PACKAGES.map((): number[] => []);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [i, name] of PACKAGES.entries()) {
        times[i].push(Number(await run([node, `load.${extension}`, name], { cwd })));
      }
    }
    const [ours, peer] = times.map(median);
    const figures = `${ours.toFixed(1)} ms against ${peer.toFixed(1)} ms`;
    console.log(`${runtime}, ${load}: ${figures}, ${(ours / peer).toFixed(1)} times as long`);
    isMissed ||= runtime === "node24" && ours > TARGET * peer;
  }
}
if (isMissed) console.log(`MISSED  at most ${TARGET} times as long as lru-cache`);

const SCRIPTS = {
  "an empty script": "",
  "weakref": `import { IterableWeakSet } from "npm:${pinned("weakref")}"; new IterableWeakSet();`,
  "@weak/ref": 'import { WeakSet } from "../../mod.ts"; new WeakSet();',
};
const times = Object.keys(SCRIPTS).map((): number[] => []);
// The first round fills Deno's caches, and the median leaves it out.
for (let round = 0; round < ROUNDS; round++) {
  for (const [i, source] of Object.values(SCRIPTS).entries()) {
    if (round === 0) await Deno.writeTextFile(`${cwd}/start${i}.js`, source);
    const start = performance.now();
    await run([DENO, "run", "--no-config", "--node-modules-dir=none", `start${i}.js`], { cwd });
    times[i].push(performance.now() - start);
  }
}
for (const [i, name] of Object.keys(SCRIPTS).entries()) {
  console.log(`deno, ${name}: ${median(times[i]).toFixed(1)} ms for the whole process`);
}
