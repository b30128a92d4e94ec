// Writes three heap snapshots of an awkward heap into a folder. The shape is "list", a linked list
// that grows to as many nodes as the last argument says, or "classes", that many leaking classes.
import { mkdirSync, writeFileSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { writeHeapSnapshot } from "node:v8";

const [folder, shape, count] = process.argv.slice(2);

class Link {
  next = null;
}

const head = new Link();
let tail = head;
mkdirSync(folder, { recursive: true });
const kinds = Array.from(
  { length: shape === "classes" ? count : 0 },
  (_, i) => `class Kind${i} {}`,
);
writeFileSync(`${folder}/classes.mjs`, `export default [${kinds.splice(0).join(",\n")}];`);
const { default: classes } = await import(pathToFileURL(`${folder}/classes.mjs`));
const instances = [];
globalThis.kept = { head, classes, instances };

for (const number of [1, 2, 3]) {
  for (let i = 0; shape === "list" && i < count / 3; i++) tail = tail.next = new Link();
  for (const Kind of classes) for (let i = 0; i < 5; i++) instances.push(new Kind());
  writeHeapSnapshot(`${folder}/${number}.heapsnapshot`);
}
