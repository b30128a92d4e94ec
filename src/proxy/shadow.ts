import { logAs } from "../runtime/inspect.ts";

/** What the language reads from a proxy without asking its handler. */
export type Form = "a function" | "an array" | "an object";

export function formOf(target: object): Form {
  if (typeof target === "function") return "a function";
  return Array.isArray(target) ? "an array" : "an object";
}

/**
 * Makes the empty objects that stand as the `Proxy` targets of weak proxies: a `Proxy` holds its
 * target strongly, so the real one cannot go there. `console.log` goes around the traps to the
 * shadow's prototype, and prints `wrapper(proxy)`.
 */
export function shadowMaker(wrapper: (proxy: object) => unknown): (form: Form) => object {
  const prototype = {};
  logAs(prototype, wrapper);
  return (form) => {
    if (form === "an object") return Object.create(prototype);
    // A bound function can be called and constructed, and has no fixed `prototype` to match.
    return Object.setPrototypeOf(form === "an array" ? [] : function () {}.bind(null), prototype);
  };
}
