// Finds the leak of p-queue 9.0.0 with the tool that the first argument names, beside as many live
// objects as the second one says.
import { setMaxListeners } from "node:events";
import process from "node:process";
import { writeHeapSnapshot } from "node:v8";
import PQueue from "p-queue";

const [tool, objects = 0] = process.argv.slice(2);
globalThis.resident = Array.from({ length: objects }, (_, id) => ({ id }));

const queue = new PQueue();
const { signal } = new AbortController();
setMaxListeners(1e6, signal);
const action = () => queue.add(() => "result", { signal });

if (tool === "memlab") {
  const files = [];
  for (const runs of [1, 100, 0]) {
    for (let i = 0; i < runs; i++) await action();
    files.push(writeHeapSnapshot(`queue-${files.length}.heapsnapshot`));
  }
  const { config, findLeaksBySnapshotFilePaths } = (await import("@memlab/api")).default;
  // By default memlab looks only for DOM nodes, so it is told to report every new object that
  // stays.
  config.externalLeakFilter = { leakFilter: () => true };
  console.log(
    JSON.stringify(await findLeaksBySnapshotFilePaths(...files, { consoleMode: "SILENT" })),
  );
} else {
  const { assertNoLeak } = await import("@weak/ref");
  await assertNoLeak(action).catch((error) => console.log(error.message));
}
