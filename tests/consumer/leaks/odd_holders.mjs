// Asks whyAlive about holders that the snapshots of some releases of Node show in a misleading way.
import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { whyAlive } from "@weak/ref";

class Session {}

function held(hold) {
  const session = new Session();
  hold(session);
  return new WeakRef(session);
}

const name = "K".repeat(1100);
const key = globalThis.key = new ({ [name]: class {} }[name])();
const notes = globalThis.notes = new WeakMap();
const refs = [
  held((session) => notes.set(key, session)),
  held((session) => {
    globalThis.looped = Object.defineProperty(session, "__proto__", { value: session });
  }),
  held((session) => void Number(setTimeout(() => session, 1))),
];
await sleep(20);
const [ofLongKey, ofLoop, ofTimer] = await Promise.all(refs.map((ref) => whyAlive(ref)));
if (process.env.SHOW) console.log(ofLongKey, ofLoop, ofTimer);

assert.match(
  ofLongKey,
  /^.*\n +globalThis\.key +\S+\n +its value in the WeakMap `notes` +Session$/,
);
assert.match(ofLoop, /globalThis\.looped +Session$/);
// Not every release keeps a timer that has fired.
if (ofTimer !== undefined) assert.match(ofTimer, /a timer that has fired/);
console.log("done");
