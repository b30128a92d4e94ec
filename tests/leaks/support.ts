import { garbage } from "../support/gc.ts";
import { Session } from "../support/holders.ts";
import { canSnapshot, onlyIf, runtime } from "../support/runtime.ts";

export const hasSnapshots = onlyIf(canSnapshot, "no heap snapshot");
export const onV8 = onlyIf(canSnapshot && runtime !== "bun", "no full heap snapshot");

/** Removes the file and line of each function, which differ between the source and a bundle. */
export function withoutLocations(text: string): string {
  return text.replace(/ \(\S+\.[jt]s(:\d+)?\)/g, "");
}

/** Makes a session, lets `hold` store it, and keeps only a weak reference to it. */
export function held(hold: (session: Session) => unknown): WeakRef<WeakKey> {
  return garbage(() => {
    const session = new Session();
    hold(session);
    return session;
  });
}
