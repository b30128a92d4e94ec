// The library's clock: the time, timers, and a way to wait for the next event loop turn. All of
// them keep working when a test runner fakes the timers, even if it does so before this file is
// loaded. The exceptions are workerd and Hermes, which have only `Date` and `setTimeout`.
//
// When a `WeakRef` is created or its `deref()` is called, its object is pinned: it cannot be
// collected until the current turn of the event loop ends.
import { builtin, host, isWorkerd } from "./host.ts";
import { hasProcess, isDenoWithRealSignals, keepProcessRunning } from "./process.ts";

/** Reads a source of time that fake timers do not replace. It may jump when the date is set. */
function readTime(): number {
  // Outside of a request, as in a finalizer, workerd's date is 0.
  if (isWorkerd()) return Date.now() || lastReading;
  if (host.Deno || host.Bun) {
    // Here fake timers also stop `process.uptime()` and the time stamps of events, but a new file
    // still gets the real date. Node's class comes first, because a DOM library may replace `File`.
    const RealFile = builtin("buffer")?.File ?? File;
    return new RealFile([], "").lastModified;
  }
  if (host.process?.uptime) return host.process.uptime() * 1000;
  return typeof Event === "function" ? new Event("now").timeStamp : Date.now();
}

let elapsed = 0;
let lastReading = Infinity;

/** The time in milliseconds since some fixed moment. It never runs backwards. */
export function realNow(): number {
  const reading = readTime();
  if (reading > lastReading) elapsed += reading - lastReading;
  lastReading = reading;
  return elapsed;
}

/** Starts a timer that calls `callback` at most once, and returns a function that cancels it. */
type Timer = (ms: number, callback: () => void) => () => void;

/** This timer is the engine's own. It is a wait on a cell that only cancelling it notifies. */
const engineTimer: Timer = (ms, callback) => {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  let isCancelled = false;
  // A wait of 0 ms would end in this turn.
  void Promise.resolve(Atomics.waitAsync(cell, 0, 0, Math.max(ms, 1)).value).then(() => {
    if (!isCancelled) callback();
  });
  return () => {
    isCancelled = true;
    Atomics.notify(cell, 0);
  };
};

/** WebKit may collect a signal that only its timer holds, and then the listener is never called. */
const pendingSignals = /* @__PURE__ */ new Set<AbortSignal>();

/** This timer is internal to the runtime, so the sanitizers of Deno's tests do not count it. */
const signalTimer: Timer = (ms, callback) => {
  const signal = AbortSignal.timeout(Math.ceil(ms));
  // On Deno, the signal's own `addEventListener` would make the timer keep the process running.
  const target = host.Deno ? EventTarget.prototype : signal;
  function cancel(): void {
    pendingSignals.delete(signal);
    target.removeEventListener.call(signal, "abort", fire);
  }
  function fire(): void {
    cancel();
    callback();
  }
  pendingSignals.add(signal);
  target.addEventListener.call(signal, "abort", fire);
  return cancel;
};

const plainTimer: Timer = (ms, callback) => {
  const timer = setTimeout(callback, ms);
  return () => clearTimeout(timer);
};

function bestTimer(): Timer {
  // Deno 2.5 runs the engine's timers only when something else wakes its event loop.
  if (isDenoWithRealSignals()) return signalTimer;
  if (hasProcess() && typeof SharedArrayBuffer === "function") return engineTimer;
  // workerd cancels a request as hung if it waits for nothing but a signal.
  if (isWorkerd() || typeof AbortSignal !== "function" || !AbortSignal.timeout) return plainTimer;
  return signalTimer;
}

/**
 * Calls `callback` after `ms` of real time, and returns a function that cancels this. The timer
 * does not keep the process running.
 */
export function afterRealDelay(ms: number, callback: () => void): () => void {
  return bestTimer()(ms, callback);
}

/** Resolves after `ms` of real time, in a later turn. It keeps the process running until then. */
export async function realDelay(ms: number): Promise<void> {
  const letProcessEnd = keepProcessRunning();
  try {
    await new Promise<void>((resolve) => afterRealDelay(ms, () => resolve()));
  } finally {
    letProcessEnd();
  }
}

/**
 * Whether a timer still fires when the work that set it is over, so that other work may wait for
 * it. workerd drops the timers of a request when that request ends or is cancelled.
 */
export function canShareTimers(): boolean {
  return !isWorkerd();
}

type Listen = (type: string, listener: (message: unknown) => void) => void;

/** Sends a message to this thread, and resolves when it arrives. */
async function passMessage(Channel: typeof MessageChannel): Promise<void> {
  // The channel is new each time, since Node delivers all the messages of a busy port without
  // returning to its event loop.
  const { port1, port2 } = new Channel();
  await new Promise((resolve) => {
    // Node's `onmessage` gets a `MessageEvent`, whose class comes with 3 MB of code for `fetch`.
    if ("once" in port1 && !host.Deno) (port1.once as Listen)("message", resolve);
    else port1.onmessage = resolve;
    port2.postMessage(undefined);
  });
  port1.close();
  port2.close();
}

/**
 * Makes V8 post a task of its own, which calls `callback`. The wait has no timeout, because Deno
 * 2.5 does not wake up for a task that V8 posts with a delay.
 */
function postEngineTask(callback: () => void): void {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  void Promise.resolve(Atomics.waitAsync(cell, 0, 0).value).then(callback);
  Atomics.notify(cell, 0);
}

/** Lets the event loop run what is due. On Deno, that is much quicker than `nextRealTurn`. */
export function letOthersRun(): Promise<void> {
  return host.Deno ? passMessage(builtin("worker_threads")!.MessageChannel) : nextRealTurn();
}

/** Resolves in a later turn, so that whatever this turn dereferenced is no longer pinned. */
export async function nextRealTurn(): Promise<void> {
  // Node's class comes first, because happy-dom's is a stub and jsdom has none.
  const Channel = builtin("worker_threads")?.MessageChannel ?? host.MessageChannel;
  // On workerd the clock moves, and finalizers run, only while the program waits for a timer or
  // I/O.
  if (!Channel || isWorkerd()) return new Promise((resolve) => plainTimer(0, resolve));
  if (!host.Deno) return passMessage(Channel);
  // On Deno, the arrival of a message does not always end the turn, but a task that V8 posts does.
  // Such a task does not keep the event loop turning, so we pass messages until it has run.
  let hasRun = false;
  postEngineTask(() => hasRun = true);
  while (!hasRun) await passMessage(Channel);
}

/** Unpins what this turn has dereferenced. On Node and Bun, no timer can run before it resolves. */
export async function unpinWithoutTimers(): Promise<void> {
  if (host.Bun) return; // `Bun.gc` unpins by itself.
  if (host.Deno) return await nextRealTurn();
  // V8 unpins objects whenever it has emptied a microtask queue. This new context has a queue of
  // its own, which is emptied as soon as the empty script has run.
  builtin("vm")?.runInNewContext("", {}, { microtaskMode: "afterEvaluate" });
}
