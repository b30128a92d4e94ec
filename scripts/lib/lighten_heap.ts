// `deno test` loads the code of `Deno.bench` for every test file, and that code keeps an array of
// ten million slots for its timings. Each forced garbage collection must scan those 80 MB, which
// makes it about ten times slower, and the suite forces thousands. No test uses `Deno.bench`, so
// `deno task test` preloads this file to empty the array. If a release of Deno has no such array,
// nothing happens.
import { Session } from "node:inspector/promises";

const session = new Session();
session.connect();

function propertiesOf(objectId: string) {
  return session.post("Runtime.getProperties", { objectId, ownProperties: true });
}

/** Finds the array among the variables that `Deno.bench` captures, and returns its inspector id. */
async function findTimings(): Promise<string | undefined> {
  const { result: bench } = await session.post("Runtime.evaluate", { expression: "Deno.bench" });
  if (!bench.objectId) return undefined;
  const { internalProperties = [] } = await propertiesOf(bench.objectId);
  const scopes = internalProperties.find(({ name }) => name === "[[Scopes]]")?.value?.objectId;
  const innermost = scopes && (await propertiesOf(scopes)).result[0]?.value?.objectId;
  if (!innermost) return undefined;
  const { result: variables } = await propertiesOf(innermost);
  return variables.find(({ value }) => value?.description === "Array(10000000)")?.value?.objectId;
}

const objectId = await findTimings();
if (objectId) {
  const functionDeclaration = "function () { this.length = 0; }";
  await session.post("Runtime.callFunctionOn", { objectId, functionDeclaration });
}
session.disconnect();
