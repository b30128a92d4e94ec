// Three workers use one temporary directory. It is removed when the last is done, although one of
// them is terminated. With Web Workers the calls to share() and adopt() are the same.
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { adopt, type Down, weakRef } from "@weak/ref";

function remove(down: Down<string>): void {
  rmSync(down.data, { recursive: true });
}

async function main(): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), "weak-ref-shared-"));
  const report = (event: string) =>
    console.log(`${event}; directory exists: ${existsSync(directory)}`);
  const { strong, weak } = weakRef(remove, { data: directory, atExit: true });

  const [a, b, c] = ["a", "b", "c"].map((name) => {
    const worker = new Worker(new URL(import.meta.url));
    const ticket = strong.share();
    worker.postMessage({ ticket, file: join(directory, `${name}.txt`) }, [ticket]);
    return worker;
  });
  strong.release(); // From here on only the tickets and the workers' copies count.
  await Promise.all([a, b, c].map((worker) => once(worker, "message")));
  console.log(`written: ${readdirSync(directory).sort().join(", ")}`);

  a.postMessage("finish");
  await once(a, "message");
  report("a released its copy");
  await b.terminate();
  report("b was terminated");

  // Waiting for a DOWN keeps no process running, so something else must.
  const keepRunning = setInterval(() => {}, 1000);
  c.postMessage("finish");
  await weak.down;
  clearInterval(keepRunning);
  report("DOWN");
  await Promise.all([a.terminate(), c.terminate()]);
}

async function work(): Promise<void> {
  const [{ ticket, file }] = await once(parentPort!, "message");
  {
    using _copy = await adopt(ticket);
    writeFileSync(file, "work in progress");
    parentPort!.postMessage("written");
    await once(parentPort!, "message");
  }
  parentPort!.postMessage("released");
}

void (isMainThread ? main() : work());
