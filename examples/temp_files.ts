// Removes temporary files when their handle is released or garbage-collected. This shows the bare
// DOWN message of `weakRef`. To close a value that other code works with, prefer a `Cleaner`.
import { closeSync, mkdtempSync, openSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { collectUntil, type Down, type StrongRef, weakRef } from "@weak/ref";

const directory = mkdtempSync(join(tmpdir(), "weak-ref-demo-"));
const list = () => readdirSync(directory).sort().join(", ") || "nothing";

// The owner gets what it needs as data. It never sees the handle, so it cannot keep it alive.
function remove({ data, reason }: Down<{ fd: number; path: string }>): void {
  closeSync(data.fd);
  rmSync(data.path);
  console.log(`DOWN ${basename(data.path)} (${reason})`);
}

function openTemp(name: string): StrongRef {
  const path = join(directory, name);
  return weakRef(remove, { data: { fd: openSync(path, "wx"), path }, atExit: true }).strong;
}

{
  using _kept = openTemp("kept.tmp");
  const released = openTemp("released.tmp");
  openTemp("forgotten.tmp");
  console.log(`on disk: ${list()}`);

  released.release();
  // A real program waits for the engine's next garbage collection. This demo forces one.
  await collectUntil(() => !list().includes("forgotten"));
  console.log(`on disk: ${list()}`);
}
console.log(`on disk: ${list()}`);
rmdirSync(directory);
