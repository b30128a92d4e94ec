/** Calls `callback` for each such event on `target`. Returns how to undo that. */
type Subscribe = (target: EventTarget, callback: (event: Event) => void) => () => void;

/**
 * Lets one listener serve all who wait for the events of `type` on a target. With one each, adding
 * and removing is quadratic, and Node warns of a leak past ten.
 */
export function sharedListener(type: string): Subscribe {
  const groups = new WeakMap<EventTarget, Set<(event: Event) => void>>();

  function notify(this: EventTarget, event: Event): void {
    for (const callback of [...groups.get(this)!]) callback(event);
  }

  return (target, callback) => {
    const group = groups.get(target) ?? new Set();
    if (group.size === 0) {
      target.addEventListener(type, notify);
      groups.set(target, group);
    }
    group.add(callback);
    return () => {
      if (!group.delete(callback) || group.size > 0) return;
      target.removeEventListener(type, notify);
      groups.delete(target);
    };
  };
}
