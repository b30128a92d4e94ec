// Uses a tarball's whyAlive in test runners, with compilers, under coverage and after minification.
import assert from "node:assert/strict";
import { globSync, readFileSync } from "node:fs";
import { build } from "esbuild";
import { attempt, DENO, run } from "../lib/commands.ts";
import { path, STD_ADAPTERS } from "../lib/project.ts";
import type { Check, Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { outside } from "./outside.ts";

const PACKAGES = [
  "@testing-library/dom@10.4.2",
  "@testing-library/react@16.3.3",
  "esbuild@0.28.2",
  "happy-dom@21.0.4",
  "jest@30.5.2",
  "jest-environment-jsdom@30.5.2",
  "jsdom@31.3.0",
  "react@19.3.1",
  "react-dom@19.3.1",
  "ts-jest@29.4.15",
  "tsx@4.23.16",
  "typescript@5.9.3",
  "vite@8.4.4",
  "vitest@5.1.2",
  "vitest-4@npm:vitest@4.1.12",
];

const JEST = ["node_modules/jest/bin/jest.js"];
const VITEST = ["node_modules/vitest/vitest.mjs", "run", "--globals"];
const OLD_VITEST = ["node_modules/vitest-4/vitest.mjs", "run", "--globals"];

const RUNS = {
  "Jest in node": [...JEST, "jest.spec", "--env=node"],
  "Jest in jsdom": [...JEST, "jest.spec", "--env=jsdom"],
  "Vitest in node": [...VITEST, "vitest.spec", "--environment=node"],
  "Vitest in jsdom": [...VITEST, "vitest.spec", "--environment=jsdom"],
  "Vitest in happy-dom": [...VITEST, "vitest.spec", "--environment=happy-dom"],
  "Vitest 4 in node": [...OLD_VITEST, "vitest.spec", "--environment=node"],
};

const SLOW_RUNS = { Jest: [...JEST, "slow_jest"], Vitest: [...VITEST, "slow_vitest"] };

const UNMAPPED = JSON.stringify({ "\\.ts$": "./unmapped.cjs" });

/** How many functions tests/support/typed_functions.ts has. */
const FUNCTIONS = "9";

interface ScriptCoverage {
  url: string;
  functions: { functionName: string; ranges: { count: number }[] }[];
}

/** The counts of the ranges of one function, from each script that claims to be its file. */
function countsOf(directory: string, file: string, name: string): (number[] | undefined)[] {
  return globSync(`${directory}/*.json`)
    .flatMap((report): ScriptCoverage[] => JSON.parse(readFileSync(report, "utf8")).result)
    .filter(({ url }) => url.endsWith(file))
    .map(({ functions }) => functions.find(({ functionName }) => functionName === name))
    .map((found) => found?.ranges.map(({ count }) => count));
}

/** Bundles the suite's tests of chains with a minified copy of the installed library. */
async function bundleWithMinified(cwd: string): Promise<string> {
  const options = { bundle: true, format: "esm", platform: "node", logLevel: "error" } as const;
  const [library, outfile] = [`${cwd}/library.min.mjs`, `${cwd}/minified.js`];
  const stdin = { contents: 'export * from "@weak/ref";', resolveDir: cwd };
  await build({ ...options, stdin, minify: true, outfile: library });
  await build({
    ...options,
    entryPoints: [path("tests/leaks/chains_test.ts")],
    alias: {
      "@weak/ref": library,
      "@std/assert": path(STD_ADAPTERS["@std/assert"]),
      "@std/testing/bdd": path("tests/support/node/bdd.ts"),
    },
    outfile,
  });
  return outfile;
}

export async function checkLeakTools(label: string, tarball: string, tally: Tally): Promise<void> {
  const [node, node20] = [await executableOf("node24"), await executableOf("node20")];
  await outside(async (root) => {
    const cwd = `${root}/leak_tools`;
    const check = (name: string, body: Check) => tally.check(`${label}: whyAlive ${name}`, body);
    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await Deno.copyFile(path("tests/support/typed_functions.ts"), `${cwd}/typed_functions.ts`);
    // The two releases of Vitest disagree about their optional peers.
    const flags = ["--no-audit", "--no-fund", "--legacy-peer-deps"];
    await run(["npm", "install", ...flags, tarball, ...PACKAGES], { cwd });

    for (const [name, words] of Object.entries(RUNS)) {
      await check(`under ${name}`, async () => {
        const env = { VITEST_MAJOR: words[0] === OLD_VITEST[0] ? "4" : "5" };
        const { success, output } = await attempt([node, ...words], { cwd, env });
        const passed = output.match(/Tests:? +(\d+) passed/)?.[1];
        assert(success && passed, output);
        return `${passed} tests`;
      });
    }

    for (const [name, words] of Object.entries(SLOW_RUNS)) {
      await check(`is heard after ${name}'s timeout`, async () => {
        const { output } = await attempt([node, ...words], { cwd });
        assert.match(output, /Object is still alive:\s+globalThis\.forgotten/);
        assert.doesNotMatch(output, /Exceeded timeout|timed out/);
      });
    }

    const compilers = {
      Deno: [DENO, "run", "--allow-read", "--allow-env"],
      "Node's type stripping": [node],
      tsx: [node, "--import=tsx"],
    };
    for (const [name, words] of Object.entries(compilers)) {
      await check(`gives the lines of TypeScript with ${name}`, async () => {
        assert.equal(await run([...words, "lines_program.mjs"], { cwd }), FUNCTIONS);
      });
    }

    const transforms = [
      { name: "lines under Jest's coverage", flag: "--coverage", lines: FUNCTIONS },
      { name: "no line where there is no source map", flag: `--transform=${UNMAPPED}`, lines: "0" },
    ];
    for (const { name, flag, lines } of transforms) {
      await check(`gives ${name}`, async () => {
        await run([node, ...JEST, "lines_jest", flag], { cwd, env: { LINES_EXPECTED: lines } });
      });
    }

    await check("starts a chain at a CommonJS module only while it is loaded", async () => {
      assert.equal(await run([node, "commonjs.cjs"], { cwd }), "done");
    });

    await check("leaves V8's coverage intact on Node 20", async () => {
      const env = { NODE_V8_COVERAGE: `${cwd}/v8_coverage` };
      const answer = await run([node20, "coverage.mjs"], { cwd, env });
      assert.equal(answer, "function sign (coverage.mjs:5) is still alive:");
      // The function ran twice after the snapshot, and one of its branches never did.
      assert.deepEqual(countsOf(env.NODE_V8_COVERAGE, "/coverage.mjs", "sign"), [[2, 0]]);
    });

    await check("folds the library's classes when they are minified", async () => {
      const output = await run([node, "--test-reporter=tap", await bundleWithMinified(cwd)], {
        cwd,
      });
      const passed = output.match(/^# pass ([1-9]\d*)$/m)?.[1];
      assert(passed, output);
      return `${passed} tests`;
    });
  });
}
