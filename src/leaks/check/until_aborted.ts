import { onAbort, reasonOf } from "../../internal/signals.ts";

/**
 * Rejects as soon as the signal is aborted, even if the action hangs. The work itself ends at its
 * next run or snapshot.
 */
export async function untilAborted<T>(
  work: Promise<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (!signal) return await work;
  let stopListening = () => {};
  try {
    return await new Promise<T>((resolve, reject) => {
      work.then(resolve, reject);
      if (signal.aborted) reject(reasonOf(signal));
      else stopListening = onAbort(signal, () => reject(reasonOf(signal)));
    });
  } finally {
    stopListening();
  }
}
