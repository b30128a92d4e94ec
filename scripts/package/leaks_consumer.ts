// Uses a tarball's assertNoLeak on published leaks, on many shapes of growth, and in test runners.
import assert from "node:assert/strict";
import { attempt, DENO, inParallel, run } from "../lib/commands.ts";
import type { Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { outside } from "./outside.ts";

/** For each library, a release that has a leak and one that has its fix. */
const RELEASES = {
  "p-queue": { leaking: "9.0.0", fixed: "9.0.1" },
  axios: { leaking: "0.21.4", fixed: "0.22.0" },
  jsdom: { leaking: "15.2.1", fixed: "16.7.0" },
};

const PACKAGES = [
  "@sinonjs/fake-timers@15.5.0",
  "jest@30.5.2",
  "jest-environment-jsdom@30.5.2",
  "jsdom@31.3.0",
  "vitest@5.1.2",
  ...Object.entries(RELEASES).flatMap(([name, releases]) =>
    Object.entries(releases).map(([release, version]) =>
      `${name}-${release}@npm:${name}@${version}`
    )
  ),
];

/** The shapes in which no new object grows old, so that the profiler could clear them by mistake. */
const HARD_FOR_PROFILER = [
  "an array whose items are copied",
  "a linked list that is copied",
  "one object, added again and again",
  "an array of fractions",
  "a byte in a Buffer",
  "a Set of numbers",
  "a string that is flattened",
  "a typed array that doubles when it is full",
  "WebAssembly memory",
  "WebAssembly memory beside a full cache that outlasts the check",
];

const RUNNERS = {
  Jest: ["node_modules/.bin/jest", "jest.spec", "--env=jsdom"],
  Vitest: ["node_modules/.bin/vitest", "run", "vitest.spec", "--environment=jsdom"],
};

export async function checkLeaks(label: string, tarball: string, tally: Tally): Promise<void> {
  const node = await executableOf("node24");
  const runtimes = {
    Deno: [DENO, "run", "--allow-env", "--allow-read=shapes.mjs", "--allow-net=127.0.0.1"],
    Bun: [await executableOf("bun")],
  };
  await outside(async (root) => {
    const cwd = `${root}/leaks`;
    const finishes = async (words: string[]) => assert.equal(await run(words, { cwd }), "done");
    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], { cwd });

    for (const [name, releases] of Object.entries(RELEASES)) {
      for (const [release, version] of Object.entries(releases)) {
        await tally.check(
          `${label}: assertNoLeak on the ${release} ${name} ${version}`,
          () => finishes([node, "releases.mjs", name, release]),
        );
      }
    }
    await inParallel(Object.entries(runtimes), ([name, words]) =>
      tally.check(
        `${label}: assertNoLeak on many shapes of growth, on ${name}`,
        () => finishes([...words, "shapes.mjs"]),
      ));
    await tally.check(
      `${label}: assertNoLeak passes Node's fetch, which keeps records of its own`,
      () => finishes([node, "shapes.mjs", "fetch"]),
    );
    await tally.check(
      `${label}: assertNoLeak finds growth without old objects on Node, which has a profiler`,
      () => finishes([node, "shapes.mjs", ...HARD_FOR_PROFILER]),
    );
    // Deno collects so often by itself that this shape tempts no false alarm there.
    await tally.check(
      `${label}: assertNoLeak passes storage that is reused after each GC, on Node`,
      () => finishes([node, "shapes.mjs", "storage that is reused after each GC"]),
    );
    // The snapshot of this release leads to an async context only through the check's own objects.
    await tally.check(
      `${label}: assertNoLeak finds a leak in an async context on Bun 1.4`,
      async () =>
        finishes([
          await executableOf("bun1.4"),
          "shapes.mjs",
          "an async context that each run extends",
        ]),
    );
    await tally.check(
      `${label}: the leak tests on Node 20's console, timers and long names`,
      async () => {
        await finishes([await executableOf("node20"), "shapes.mjs", "logging"]);
        await finishes([await executableOf("node20"), "odd_holders.mjs"]);
        await finishes([node, "odd_holders.mjs"]);
      },
    );
    // A call that goes by a fake clock never ends, which must fail the check and not hang it.
    const inTime = (words: string[]) => run(words, { cwd, signal: AbortSignal.timeout(60_000) });
    for (const [name, words] of Object.entries({ ...runtimes, Node: [node] })) {
      await tally.check(
        `${label}: the leak tests end under Sinon's timers on ${name}`,
        async () => {
          assert.equal(await inTime([...words, "sinon.mjs"]), "done");
        },
      );
    }
    for (const [name, words] of Object.entries({ Deno: runtimes.Deno, Node: [node] })) {
      await tally.check(
        `${label}: the leak tests end under the timers of node:test on ${name}`,
        async () => {
          assert.equal(await inTime([...words, "mock_timers.mjs"]), "done");
        },
      );
    }
    await tally.check(`${label}: the leak tests end under Jest's timers on Bun`, async () => {
      await inTime([...runtimes.Bun, "test", "./bun_timers.test.mjs"]);
    });
    for (const [name, words] of Object.entries(RUNNERS)) {
      await tally.check(`${label}: assertNoLeak in ${name} with jsdom`, async () => {
        const { success, output } = await attempt([node, ...words], { cwd });
        assert(success && /Tests:? +2 passed/.test(output), output);
      });
    }
  });
}
