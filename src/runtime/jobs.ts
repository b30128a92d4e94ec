/** Resolves in a later job, so that whatever this job dereferenced is no longer pinned. */
export function nextJob(delay = 0): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, delay));
}

/** Reports an error as uncaught, after the work in hand is done. */
export function reportUncaught(error: unknown): void {
  queueMicrotask(() => {
    throw error;
  });
}
