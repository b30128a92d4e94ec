// Talks to this thread's own inspector, over the Chrome DevTools Protocol.
import { builtin, host, type InspectorSession } from "./host.ts";

/**
 * It is made once, and never disconnected. That would turn off V8's code coverage for the whole
 * thread, and make V8 number its objects anew. An idle session does not keep the process running.
 */
let ownSession: InspectorSession | undefined;

/** Returns `undefined` if there is no inspector, or no permission. Deno is never made to ask. */
export function inspectorSession(): InspectorSession | undefined {
  if (ownSession || host.Bun) return ownSession;
  try {
    const permission = host.Deno?.permissions.querySync({ name: "sys", kind: "inspector" });
    if (permission && permission.state !== "granted") return undefined;
    const created = new (builtin("inspector")!.Session)();
    created.connect();
    return ownSession = created;
  } catch {
    return undefined;
  }
}

/** Sends a command. `inspectorSession()` must have given a session. */
export function inspect<Result = void>(method: string, parameters: object = {}): Promise<Result> {
  return new Promise((resolve, reject) =>
    ownSession!.post(
      method,
      parameters,
      (error, result) => error ? reject(error) : resolve(result as Result),
    )
  );
}

interface Remote {
  objectId: string;
  value: number;
}

/**
 * Finds the WebAssembly memories of this thread, which V8 may leave out of its own statistics. It
 * returns a function that adds up their sizes, and holds them only weakly. That function works until
 * the next call.
 */
export async function findWasmMemories(): Promise<() => Promise<number>> {
  const objectGroup = "@weak/ref";
  await inspect("Runtime.releaseObjectGroup", { objectGroup });
  const call = async (objectId: string, functionDeclaration: string) =>
    (await inspect<{ result: Remote }>("Runtime.callFunctionOn", { objectId, functionDeclaration }))
      .result;
  const { result: { objectId: prototypeObjectId } } = await inspect<{ result: Remote }>(
    "Runtime.evaluate",
    { expression: "globalThis.WebAssembly?.Memory.prototype ?? Object.create(null)", objectGroup },
  );
  const { objects: { objectId } } = await inspect<{ objects: Remote }>(
    "Runtime.queryObjects",
    { prototypeObjectId, objectGroup },
  );
  await call(
    objectId,
    "function () { this.forEach((memory, i) => this[i] = new WeakRef(memory)) }",
  );
  const addUp = `function () {
    return this.reduce((bytes, memory) => bytes + (memory.deref()?.buffer.byteLength ?? 0), 0);
  }`;
  return async () => (await call(objectId, addUp)).value ?? 0;
}
