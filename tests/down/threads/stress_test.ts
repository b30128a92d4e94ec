import { it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { type Down, type StrongRef, weakRef } from "@weak/ref";
import { collected, fullCollection, type Probe, until } from "../../support/gc.ts";
import { trackPorts } from "../../support/ports.ts";
import { global, inBrowser } from "../../support/runtime.ts";
import { needsWorkers, spawn } from "../../support/threads.ts";

const HANDLES = 1000;
const WORKERS = 4;
const HOME = -1;

it(
  "1,000 handles shared among 4 workers at random go down once, never early",
  needsWorkers,
  async () => {
    const randoms = fc.sample(fc.noBias(fc.nat(999_999)), { seed: 7, numRuns: 40_000 });
    const random = (below: number) => randoms.pop()! % below;

    const workers = await Promise.all(Array.from({ length: WORKERS }, () => spawn()));
    const originals = new Map<number, StrongRef>();
    const droppedOriginals: Probe[] = [];
    const holding = Array<number>(HANDLES).fill(0), downs = Array<number>(HANDLES).fill(0);
    const early: number[] = [];
    let copies: { handle: number; thread: number; key: number }[] = [];
    let keys = HANDLES, terminated = 0, shares = 0;

    function owner({ data }: Down<number>): void {
      downs[data]++;
      if (holding[data] > 0) early.push(data);
    }

    function create(handle: number): void {
      originals.set(handle, weakRef(owner, { data: handle }).strong);
      copies.push({ handle, thread: HOME, key: handle });
      holding[handle]++;
    }

    async function share({ handle, thread, key }: typeof copies[0]): Promise<void> {
      const copy = { handle, thread: random(WORKERS), key: keys++ };
      const ticket = thread === HOME
        ? originals.get(key)!.share()
        : await workers[thread].call("share", key);
      await workers[copy.thread].call("adopt", ticket, copy.key);
      copies.push(copy);
      holding[handle]++;
      shares++;
    }

    async function giveUp(index: number): Promise<void> {
      const [{ handle, thread, key }] = copies.splice(index, 1);
      const how = random(2) ? "release" : "drop";
      holding[handle]--;
      if (thread !== HOME) return await workers[thread].call(how, key);
      if (how === "release") originals.get(key)!.release();
      else droppedOriginals.push(new WeakRef(originals.get(key)!));
      originals.delete(key);
    }

    async function replace(thread: number): Promise<void> {
      for (const copy of copies) if (copy.thread === thread) holding[copy.handle]--;
      copies = copies.filter((copy) => copy.thread !== thread);
      workers[thread].terminate();
      workers[thread] = await spawn();
      terminated++;
    }

    const ports = trackPorts();
    try {
      for (let handle = 0; handle < HANDLES; handle++) {
        create(handle);
        await share(copies.at(-1)!);
        if (random(2)) await share(copies[random(copies.length)]);
        for (let i = 0; i < 2 && copies.length; i++) await giveUp(random(copies.length));
        if (random(100) === 0) await replace(random(WORKERS));
        if (random(100) === 0) await workers[random(WORKERS)].call("collect");
      }
      while (copies.length) await giveUp(0);
      for (const worker of workers) await worker.call("collect");
      await collected(...droppedOriginals);
      await until(() => downs.every(Boolean));
      await fullCollection();

      assert(terminated >= 5 && shares > HANDLES && ports.opened() >= shares);
      assertEquals([early, downs.filter((count) => count !== 1)], [[], []]);
      assertEquals(ports.open.size, 0);
      if (inBrowser) {
        await until(async () => {
          const { held, pending } = await global.navigator.locks.query();
          return held.length + pending.length === 0;
        });
      }
    } finally {
      ports.stop();
      for (const worker of workers) worker.terminate();
    }
  },
);
