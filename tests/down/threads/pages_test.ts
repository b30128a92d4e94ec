// Each way in which the Web Lock of a copy can be free while the copy lives.
import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { adopt, collectUntil } from "@weak/ref";
import { heldBy, kill } from "../../support/copies.ts";
import { until } from "../../support/gc.ts";
import { needsPages, openWindow, pageOf, whileAway, withFrame } from "../../support/pages.ts";
import { global, inBrowser, onlyIf, runtime } from "../../support/runtime.ts";
import { spawn, type Thread, withThreads } from "../../support/threads.ts";

/** Gives a wrong DOWN the time that a right one takes. */
const deathElsewhere = async () => kill(await spawn());

const itself = (page: Thread) => page;
const itsWorker = (page: Thread): Thread => ({
  ...page,
  call: (...args) => page.call("inWorker", ...args),
});

describe("A copy whose lock the home may not see", () => {
  const partitions = onlyIf(inBrowser && runtime !== "webkit", "needs partitioned locks");

  // Without this, the tests below would pass whatever the library did.
  it("is tested in a browser that hides our locks from a frame of our origin", partitions, () => {
    const sees = (url: URL, expected: boolean) =>
      withFrame(url, async (frame) => assertEquals(await frame.call("seesLock", "ours"), expected));
    return global.navigator.locks.request("ours", async () => {
      await sees(pageOf("holder"), true);
      await sees(pageOf("middle", "localhost"), false);
    });
  });

  const frames = {
    "a frame of our origin inside one of another site": () => pageOf("middle", "localhost"),
    "a frame of another site": () => pageOf("holder", "localhost"),
  };
  for (const [name, url] of Object.entries(frames)) {
    for (const [where, pick] of [["in", itself], ["in a worker of", itsWorker]] as const) {
      it(
        `counts until it is released ${where} ${name}`,
        needsPages,
        () =>
          withFrame(url(), async (frame) => {
            const handle = await heldBy(pick(frame));
            await deathElsewhere();
            await handle.assertUp();
            await pick(frame).call("release");
            await handle.assertDown("released");
          }),
      );
    }
  }
});

describe("A copy whose lock is stolen", () => {
  it("counts, and still goes with its worker", needsPages, () =>
    withThreads(1, async (worker) => {
      const { locks } = global.navigator;
      const names = async () =>
        (await locks.query()).held.map((lock: { name: string }) => lock.name);
      await until(async () => (await names()).length === 0);
      const handle = await heldBy(worker);
      const [name] = await names();
      await locks.request(name, { steal: true }, () => {});
      await deathElsewhere();
      await handle.assertUp();
      await worker.call("ping");
      await deathElsewhere();
      worker.terminate();
      await handle.assertDown("collected");
    }));
});

describe("A copy in a frame of our origin that is removed", () => {
  for (const reason of ["released", "collected"]) {
    it(
      `counts while we hold it, until it is ${reason}`,
      needsPages,
      () =>
        withFrame(pageOf("holder"), async (frame) => {
          const handle = await heldBy(frame);
          await frame.call("lend");
          frame.terminate();
          await deathElsewhere();
          await handle.assertUp();
          if (reason === "released") global.lent.release();
          delete global.lent;
          await collectUntil(() => !handle.weak.active, { timeout: 20_000 });
          await handle.assertDown(reason);
        }),
    );
  }
});

describe("A page in the back/forward cache", () => {
  const cachesLocks = onlyIf(runtime === "webkit", "only WebKit caches a page that holds a lock");

  for (const [whose, pick] of [["its", itself], ["its worker's", itsWorker]] as const) {
    it(`keeps ${whose} copy, which goes with the page after it returns`, cachesLocks, async () => {
      const page = await openWindow();
      const handle = await heldBy(pick(page));
      await whileAway(page, async () => {
        await deathElsewhere();
        await handle.assertUp();
      });
      // Only a page that came back from the cache can answer.
      (await adopt(await pick(page).call("share"))).release();
      await deathElsewhere();
      await handle.assertUp();
      page.terminate();
      await handle.assertDown("collected");
    });
  }

  it(
    "sends no DOWN on its return for a copy that lives elsewhere",
    cachesLocks,
    () =>
      withThreads(1, async (worker) => {
        const page = await openWindow();
        await worker.call("adopt", await page.call("create"));
        await whileAway(page, deathElsewhere);
        await page.call("ping");
        await deathElsewhere();
        assertEquals(await page.call("downs", 0), []);
        await worker.call("release");
        assertEquals((await page.call("downs", 1))[0].reason, "released");
        page.terminate();
      }),
  );
});
