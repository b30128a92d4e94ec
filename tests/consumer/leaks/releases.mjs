// Runs assertNoLeak on a published leak. The arguments are the library, and "leaking" or "fixed".
import assert from "node:assert/strict";
import { once, setMaxListeners } from "node:events";
import { createServer } from "node:http";
import process from "node:process";
import { assertNoLeak } from "@weak/ref";

const [library, release] = process.argv.slice(2);
const exports = await import(`${library}-${release}`);

/** Each gives the action, and what the report on the leaking release must say. */
const CASES = {
  /** A task with a long-lived signal leaves its listener on the signal. */
  "p-queue"({ default: PQueue }) {
    const queue = new PQueue();
    const { signal } = new AbortController();
    setMaxListeners(1e6, signal);
    return {
      action: () => queue.add(() => "result", { signal }),
      holder:
        /`signal` .*\n +a listener for "abort" +function .*p-queue-leaking\/dist\/index\.js:\d+/,
    };
  },

  /** A request with a long-lived cancel token leaves a callback on the token's promise. */
  async axios({ default: axios }) {
    const server = createServer((_, response) => response.end("ok")).listen(0, "127.0.0.1");
    await once(server, "listening");
    const url = `http://127.0.0.1:${server.address().port}/`;
    const cancelToken = axios.CancelToken.source().token;
    return {
      action: () => axios.get(url, { cancelToken, proxy: false }),
      holder:
        /CancelToken\n +\.promise +Promise\n.* function onCanceled \(axios-leaking\/lib\/adapters\/http\.js:314\)/,
      end: () => server.close(),
    };
  },

  /** A timer stays in the window's list after it has fired. */
  jsdom({ default: { JSDOM } }) {
    const { window } = new JSDOM();
    return {
      action: () => new Promise((resolve) => window.setTimeout(resolve)),
      holder:
        /`window` +Window\n.*stopTimer.* Timeout\n +its callback .*jsdom-leaking\S*Window\.js:641/s,
    };
  },
};

const { action, holder, end } = await CASES[library](exports);
const report = await assertNoLeak(action).catch((error) => error.message);
end?.();
if (process.env.SHOW) console.log(report);
if (release === "leaking") assert.match(report ?? "no leak", holder);
else assert.equal(report, undefined);
console.log("done");
