// A race that real workers seldom lose, played with a stand-in for the port and for the locks.
import { it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { CopyConnection } from "../../../src/down/threads/home.ts";
import { broadcast } from "../../../src/runtime/locks.ts";
import { until } from "../../support/gc.ts";
import { global, onlyIf, wrong } from "../../support/runtime.ts";

const needsChannels = onlyIf(global.BroadcastChannel, "no BroadcastChannel");

/** Every lock is held until `free` is called. */
function fakeLocks(): { free(): void } {
  const waiting: (() => void)[] = [];
  const request = (_: string, { ifAvailable = false }, run: (lock?: null) => void) =>
    Promise.resolve(ifAvailable ? run(null) : waiting.push(run));
  Object.defineProperty(global, "navigator", { value: { locks: { request } }, configurable: true });
  return { free: () => waiting.splice(0).forEach((run) => run()) };
}

/** The connection of a copy that has reported `changes` changes, none of which has arrived. */
async function connectionOf(name: string, changes: number) {
  const heard: string[] = [], answers: unknown[] = [];
  const port = Object.assign(new EventTarget(), {
    start() {},
    close() {},
    postMessage: (answer: unknown) => answers.push(answer),
  });
  const report = (data: object) => port.dispatchEvent(new MessageEvent("message", { data }));
  const hear = (what: string) => void heard.push(what);
  const connection = new CopyConnection("id", name, wrong(port), { shared: hear, gone: hear });
  report({ type: "locked" });
  await until(() => answers.length > 0);
  broadcast(name, changes);
  return { connection, heard, report };
}

it(
  "A connection waits without limit for reports that its freed lock overtook",
  needsChannels,
  async () => {
    const locks = fakeLocks();
    const copy = await connectionOf("copy", 2);
    locks.free();
    for (const name of ["first", "second"]) {
      // A copy that died later, with nothing under way, is known to be gone by now.
      const control = await connectionOf(`control ${name}`, 0);
      locks.free();
      await until(() => control.heard.length > 0);
      control.connection.close();
      copy.report({ type: "shared", name });
    }
    await until(() => copy.heard.length >= 3);
    copy.connection.close();
    assertEquals(copy.heard, ["first", "second", "collected"]);
  },
);
