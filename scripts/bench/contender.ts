// One contender's turn, in a process of its own: no inline cache and no heap is shared.
// Its argument is an `Assignment` as JSON. It prints the figures as a JSON array.
import process from "node:process";
import { boundJobs } from "./bounds.ts";
import { cacheJobs } from "./caches.ts";
import { collectionJobs } from "./collections.ts";
import { equalityJobs } from "./equality.ts";
import { handleJobs } from "./handles.ts";
import { leakJobs } from "./leaks.ts";
import type { Assignment } from "./plan.ts";
import { resourceJobs } from "./resources.ts";
import { nextTurn } from "./turns.ts";

const { job, contender, size, measures }: Assignment = JSON.parse(process.argv[2]);
const jobs = {
  ...collectionJobs,
  ...handleJobs,
  ...equalityJobs,
  ...boundJobs,
  ...leakJobs,
  ...cacheJobs,
  ...resourceJobs,
};
const byName = jobs[job][contender]();
const figures = [];
for (const name of measures) {
  await nextTurn();
  figures.push(await byName[name](size));
}
console.log(JSON.stringify(figures));
