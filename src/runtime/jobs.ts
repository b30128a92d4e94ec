/** Resolves in a later job, so that whatever this job dereferenced is no longer pinned. */
export function nextJob(delay = 0): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, delay));
}

/** Reports an error as uncaught, after the work in hand is done. */
export function reportUncaught(error: unknown): void {
  const raise = () => {
    throw error;
  };
  if (typeof queueMicrotask === "function") queueMicrotask(raise);
  else if (typeof setTimeout === "function") setTimeout(raise);
  else void Promise.resolve().then(raise);
}

// About a second, counted in turns so that a blocked thread cannot run out of time unheard.
const TURNS = 40;
const TURN_MS = 25;

/** Calls `giveUp` once a message has had ample time to come. Returns how to call that off. */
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
