import type { Tally } from "../lib/tally.ts";
import { checkEquality } from "./equality_consumer.ts";
import { checkLeaks } from "./leaks_consumer.ts";
import { checkConsumer } from "./npm_consumer.ts";
import { checkPages } from "./pages_consumer.ts";
import { checkProduction } from "./production_consumer.ts";
import { checkPromises } from "./promises_consumer.ts";
import { checkResources } from "./resources_consumer.ts";
import { checkSnapshots } from "./snapshots_consumer.ts";
import { checkTools } from "./tools_consumer.ts";

/** Runs every check of an npm tarball. The one that dnt builds gets the same as that of `npm pack`. */
export async function checkTarball(label: string, tarball: string, tally: Tally): Promise<void> {
  await checkConsumer(label, tarball, tally);
  await checkTools(label, tarball, tally);
  await checkPromises(label, tarball, tally);
  await checkEquality(label, tarball, tally);
  await checkResources(label, tarball, tally);
  await checkLeaks(label, tarball, tally);
  await checkSnapshots(label, tarball, tally);
  await checkProduction(label, tarball, tally);
  await checkPages(label, tarball, tally);
}
