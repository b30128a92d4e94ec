// Finds out why memory grows with each request, then proves the fix. It needs no flag or permission.
import { assertNoLeak } from "@weak/ref";

class Job {
  finished = false;
}

const running = new Set<Job>();

function handleRequest({ forget }: { forget: boolean }): void {
  const job = new Job();
  running.add(job);
  job.finished = true;
  if (!forget) running.delete(job);
}

await assertNoLeak(() => handleRequest({ forget: true }))
  .catch((error) => console.log(error.message));

await assertNoLeak(() => handleRequest({ forget: false }));
console.log("A request that removes its job leaves nothing behind.");
