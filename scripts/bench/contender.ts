// One contender's turn, in a process of its own: no inline cache and no heap is shared.
// Arguments: <job> <contender> <size> <measure…>. Prints the figures as a JSON array.
import process from "node:process";
import { boundJobs } from "./bounds.ts";
import { cacheJobs } from "./caches.ts";
import { collectionJobs } from "./collections.ts";
import { equalityJobs } from "./equality.ts";
import { handleJobs } from "./handles.ts";
import { leakJobs } from "./leaks.ts";
import { stepJobs } from "./steps.ts";
import { nextTurn } from "./turns.ts";

const [job, contender, size, ...names] = process.argv.slice(2);
const jobs = {
  ...collectionJobs,
  ...handleJobs,
  ...equalityJobs,
  ...boundJobs,
  ...stepJobs,
  ...leakJobs,
  ...cacheJobs,
};
const measures = jobs[job][contender]();
const figures = [];
for (const name of names) {
  await nextTurn();
  figures.push(await measures[name](Number(size)));
}
console.log(JSON.stringify(figures));
