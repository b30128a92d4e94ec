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
