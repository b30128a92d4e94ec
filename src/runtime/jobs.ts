/**
 * Resolves after the program has returned to the event loop. By then the `WeakRef`s that were made
 * or read before the call no longer keep their targets alive.
 */
export function nextJob(delay = 0): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, delay));
}

/**
 * Reports an error as uncaught. It is thrown in a later task or microtask, so the caller goes on.
 */
export function reportUncaught(error: unknown): void {
  const raise = () => {
    throw error;
  };
  if (typeof queueMicrotask === "function") queueMicrotask(raise);
  else if (typeof setTimeout === "function") setTimeout(raise);
  else void Promise.resolve().then(raise);
}

// The timeout is about a second. It is counted in ticks of a timer and not by the clock, so that a
// thread that was blocked gets to read its waiting messages before the time is up.
const TURNS = 40;
const TURN_MS = 25;

/**
 * Calls `giveUp` once an answer has had ample time to arrive. Returns a function that cancels it.
 */
export function afterAnswerTimeout(giveUp: () => void): () => void {
  let turns = 0;
  const timer = setInterval(() => {
    turns++;
    if (turns < TURNS) return;
    clearInterval(timer);
    giveUp();
  }, TURN_MS);
  return () => clearInterval(timer);
}
