import { logAs } from "../runtime/inspect.ts";

/** What `typeof` and `Array.isArray` say about a proxy. Its handler cannot change their answers. */
export type Form = "a function" | "an array" | "an object";

export function formOf(target: object): Form {
  if (typeof target === "function") return "a function";
  return Array.isArray(target) ? "an array" : "an object";
}

/**
 * Returns a function that makes shadows. A shadow is the empty object that a weak proxy passes to
 * `new Proxy` as its target. The real target cannot go there, because a `Proxy` holds that
 * strongly.
 *
 * `console.log` bypasses the traps and looks at the shadow, so the shadow's prototype tells it to
 * print `substitute(proxy)`.
 */
export function shadowMaker(substitute: (proxy: object) => unknown): (form: Form) => object {
  const prototype = {};
  logAs(prototype, substitute);
  return (form) => {
    if (form === "an object") return Object.create(prototype);
    // A bound function can be called and constructed. Unlike a plain function, it has no
    // non-configurable `prototype` property, which the proxy would be forced to report.
    return Object.setPrototypeOf(form === "an array" ? [] : function () {}.bind(null), prototype);
  };
}
