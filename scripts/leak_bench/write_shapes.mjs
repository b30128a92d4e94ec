// Writes three heap snapshots of an awkward heap into a folder. The shape is "list", a linked list
// that grows to as many nodes as the last argument says, or "classes", that many leaking classes.
import { mkdirSync } from "node:fs";
import process from "node:process";
import { writeHeapSnapshot } from "node:v8";

const [folder, shape, count] = process.argv.slice(2);

class Link {
  next = null;
}

const head = new Link();
let tail = head;
const classes = shape === "classes"
  ? (0, eval)(`[${Array.from({ length: count }, (_, i) => `function Kind${i}() {}`)}]`)
  : [];
const instances = [];
globalThis.kept = { head, classes, instances };

mkdirSync(folder, { recursive: true });
for (const number of [1, 2, 3]) {
  for (let i = 0; shape === "list" && i < count / 3; i++) tail = tail.next = new Link();
  for (const Kind of classes) for (let i = 0; i < 3; i++) instances.push(new Kind());
  writeHeapSnapshot(`${folder}/${number}.heapsnapshot`);
}
