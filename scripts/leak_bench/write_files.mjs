// Writes three heap snapshots into a folder. The heap has as many users as the second argument
// says, and each snapshot has a tenth as many more visits.
import { mkdirSync } from "node:fs";
import process from "node:process";
import { writeHeapSnapshot } from "node:v8";

const [folder, count] = process.argv.slice(2);

class Visit {
  constructor(id) {
    this.headers = { cookie: ["id", id].join("="), agent: ["client", id % 1000].join("/") };
    this.onEnd = () => id;
  }
}

const users = Array.from({ length: count }, (_, id) => ({
  name: ["user", id].join(" "),
  roles: [{ id }],
}));
const visits = new Map();
Object.assign(globalThis, { users, countVisits: () => visits.size });

mkdirSync(folder, { recursive: true });
for (const number of [1, 2, 3]) {
  for (let i = 0; i < count / 10; i++) visits.set(visits.size, new Visit(visits.size));
  writeHeapSnapshot(`${folder}/${number}.heapsnapshot`);
}
