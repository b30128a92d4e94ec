/** Calls `callback` for each event on `target`. Returns a function that unsubscribes it. */
type Subscribe = (target: EventTarget, callback: (event: Event) => void) => () => void;

/**
 * Returns a way to subscribe to the events of `type` that adds only one listener to each target.
 * With a listener for each subscriber, adding and removing them would take quadratic time, and Node
 * would warn of a leak at the eleventh.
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
