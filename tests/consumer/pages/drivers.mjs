// Checks the production build with the driver that the first argument names. A second argument
// adds the checks of what can go wrong.
import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { assertCollected, assertNoLeak, whyAlive } from "@weak/ref";
import { launchOptions, LISTENER, openAndClose } from "./browser.mjs";

const [driver, withFailures] = process.argv.slice(2);
const browser = driver === "puppeteer"
  ? await (await import("puppeteer-core")).launch(launchOptions)
  : await (await import("playwright-core")).chromium.launch(launchOptions);

/** Opens the app, and afterwards asserts that `work` has left nothing behind in it. */
async function withPage(query, work) {
  const page = await browser.newPage();
  await page.goto(process.env.BUILD_URL + query);
  await page.evaluate(openAndClose);
  const [opener, method] = driver === "puppeteer"
    ? [page, "createCDPSession"]
    : [page.context(), "newCDPSession"];
  const open = opener[method].bind(opener);
  const sessions = [];
  opener[method] = async (...args) => sessions[sessions.push(await open(...args)) - 1];
  const globals = () => page.evaluate(() => Reflect.ownKeys(globalThis).map(String).join());
  const before = [page.listenerCount("close"), await globals()];
  const isLost = await work(page, () => open(page)) === "lost";
  assert(sessions.length > 0);
  if (!isLost) {
    assert.deepEqual([page.listenerCount("close"), await globals()], before);
    for (const session of sessions) await assert.rejects(session.send("Page.getFrameTree"));
  }
  await page.close();
}

const check = (page, options) =>
  assertNoLeak(() => page.evaluate(openAndClose), { page, ...options });
const lastDialog = (page) => page.evaluateHandle(() => globalThis.lastDialog);

await withPage("?leaking", async (page) => {
  await assert.rejects(check(page, { repeats: 1 }), { message: LISTENER });
  const ref = await lastDialog(page);
  await assert.rejects(assertCollected(ref, { page, timeout: 0 }), { message: LISTENER });
  assert.equal(await ref.evaluate((ref) => Reflect.ownKeys(ref).length), 0);
});

await withPage("", async (page) => {
  await check(page);
  // What only a handle of the driver holds is no leak.
  const held = await page.evaluateHandle(() => document.createElement("div"));
  const ref = await held.evaluateHandle((element) => new WeakRef(element));
  assert.equal(await whyAlive(ref, { page }), undefined);
  await assert.rejects(whyAlive(held, { page }), /would itself hold its object/);
});

/** Runs in the page. It shows a new SVG image, whose inner document the browser then caches. */
async function showImage(isKept) {
  const image = new Image();
  const svg = `<svg xmlns="http://www.w3.org/2000/svg"><text>${Math.random()}</text></svg>`;
  image.src = `data:image/svg+xml,${svg}`;
  document.body.append(image);
  await image.decode();
  image.remove();
  if (isKept) (document.keptImages ??= []).push(image);
}

/** An action of a driver's clicks takes at least this long. */
const SLOW_RUN_MS = 33;

/** Runs in the page. It adds to a history that is bounded. */
function keepLast200() {
  document.recent = [...document.recent ?? [], { at: Date.now() }].slice(-200);
}

/** Runs in the page. */
function keepOneIn20() {
  document.runs = (document.runs ?? 0) + 1;
  if (document.runs % 20 === 0) {
    (document.keptDialogs ??= []).push(document.createElement("dialog"));
  }
}

/** Runs in the page. It keeps 8 MB in an array of this class, or in WebAssembly. */
function keepMegabytes(kind) {
  document.runs = (document.runs ?? 0) + 1;
  if (kind === "WebAssembly") {
    (document.memory ??= new WebAssembly.Memory({ initial: 1 })).grow(122);
  } else (document.keptTables ??= []).push(new globalThis[kind](1_000_000).fill(0.5));
}

/** Runs in the page. Its source maps must arrive all the same. */
function forbidRequests() {
  const policy = { httpEquiv: "Content-Security-Policy", content: "connect-src 'none'" };
  document.head.append(Object.assign(document.createElement("meta"), policy));
}

/** Clicks a button of the app. Such a check need not run long, since its leak is on each run. */
function checkButton(page, id) {
  const click = () => page.evaluate((id) => document.getElementById(id).click(), id);
  return assertNoLeak(click, { page, repeats: 1 });
}

/** What the report on each button of app/src/mistakes.ts must say. */
const MISTAKES = {
  preview:
    /object URL\n.*\n +made in +showPreview \(src\/mistakes\.ts:4\)\n +called by +\(anonymous/,
  toast:
    /made in +showToast \(src\/mistakes\.ts:8\)\n[^]*a child of <body> in the document +<aside>/,
  help:
    /made in +openHelp \(src\/mistakes\.ts:11\)\n +called by +\(anonymous[^]*`popups` +Array\n +an element +Window/,
};

/** A module as webpack's `eval-source-map` writes it. Its map leads to line 3. */
const EVALUATED =
  `((cart) => (document.read = function readCart() { cart; }, new WeakRef(cart)))({})
//# sourceMappingURL=data:application/json,{%22sources%22:[%22webpack:///./src/cart.js%22],%22mappings%22:%22AAEA%22}
//# sourceURL=webpack-internal:///./src/cart.js`;

if (withFailures) {
  await withPage("", async (page) => {
    await assertNoLeak(() => page.evaluate(showImage, false), { page });
    await assert.rejects(assertNoLeak(() => page.evaluate(showImage, true), { page, repeats: 1 }), {
      message: /Array\n +an element +detached <img>/,
    });
  });
  for (const kind of ["Array", "Float64Array", "WebAssembly"]) {
    await withPage("", async (page) => {
      await assert.rejects(assertNoLeak(() => page.evaluate(keepMegabytes, kind), { page }), {
        message: RegExp(
          `^The action leaks\\. Each run leaves behind:\n +(1 object, )?8(\\.0)? MB .*${kind}`,
        ),
      });
      const runs = await page.evaluate(() => document.runs);
      assert(runs * 8 < 512, `it kept ${runs} times 8 MB, which is too much for a snapshot`);
    });
  }
  // A search of the heap for an object would crash this page.
  await withPage("?leaking", async (page) => {
    await page.evaluate(() => {
      document.table = new WebAssembly.Table({ initial: 1, element: "anyfunc" });
    });
    assert.match(await whyAlive(await lastDialog(page), { page }), LISTENER);
  });
  for (const [id, expected] of Object.entries(MISTAKES)) {
    await withPage("", async (page) => {
      const wrapped = () =>
        page.evaluate(() => {
          const { buffer, grow } = Object.getOwnPropertyDescriptors(WebAssembly.Memory.prototype);
          return [URL.createObjectURL, buffer.get, grow.value].join();
        });
      const before = await wrapped();
      const report = await checkButton(page, id).then(() => "passed", (error) => error.message);
      assert.match(report, /^The action leaks\./);
      assert.match(report, expected);
      assert.doesNotMatch(report, /secret/i);
      assert.equal(await wrapped(), before);
    });
  }
  const LOSSES = {
    "navigated": (page) => page.reload(),
    "was closed": (page) => page.close(),
    // The command is never answered.
    "crashed": async (_, openSession) => (await openSession()).send("Page.crash"),
  };
  for (const [cause, lose] of Object.entries(LOSSES)) {
    await withPage("", async (page, openSession) => {
      let runs = 0, loss;
      const action = () => ++runs === 5 && (loss = lose(page, openSession));
      const message = RegExp(`^Cannot check for a leak: the page ${cause}`);
      await assert.rejects(assertNoLeak(action, { page }), { message });
      assert(runs < 15, `it ran ${runs} times`);
      if (cause === "navigated") {
        // Chromium can ignore a request to close a page whose navigation is still under way, and
        // `page.close()` then never settles (https://issues.chromium.org/issues/536385539).
        await loss;
        return "lost";
      }
      await assert.rejects(assertNoLeak(() => {}, { page }), { message });
      if (cause === "was closed") page.close = () => {};
      return "lost";
    });
  }
  await withPage("", async (page) => {
    const stale = await page.evaluateHandle(() => new WeakRef(document.body));
    await page.reload();
    const message =
      /^Cannot check the object: its handle no longer works, as when the page has nav/;
    await assert.rejects(whyAlive(stale, { page }), { message });
    return "lost";
  });
  await withPage("?leaking", async (page) => {
    const evaluated = await page.evaluateHandle((code) => (0, eval)(code), EVALUATED);
    const logged = [];
    page.on("console", (message) => logged.push(message.text()));
    await page.evaluate(forbidRequests);
    const answer = await whyAlive(await lastDialog(page), { page });
    assert.match(answer, LISTENER);
    assert.match(answer, /captures `this` +Dialog\n/);
    assert.match(await whyAlive(evaluated, { page }), /function readCart \(src\/cart\.js:3\)/);
    assert.deepEqual(logged.filter((text) => /\.map\b/.test(text)), []);
    const error = new RangeError("broken");
    await assert.rejects(assertNoLeak(() => Promise.reject(error), { page }), error);
    await assert.rejects(assertNoLeak(() => {}, { page, heapLimit: 1000 }), /heapLimit/);
  });
}

// These take half a minute, and do not depend on the driver.
if (driver === "puppeteer") {
  await withPage("", async (page) => {
    const slowly = (code) => async () => {
      await page.evaluate(code);
      await delay(SLOW_RUN_MS);
    };
    await assertNoLeak(slowly(keepLast200), { page });
    await assert.rejects(assertNoLeak(slowly(keepOneIn20), { page }), {
      message: /^The action leaks\. It leaves behind:\n +about 1 object in \d\d runs.*<dialog>/,
    });
  });
}

await browser.close();
console.log("done");
