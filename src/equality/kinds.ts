// Decides how `structural` treats a value. Each realm (a frame or a `vm` context) has its own
// prototypes, so the built-in classes are recognised by their names.
import { ownValue } from "../internal/receiver.ts";
import { isWeakWrapper } from "../internal/weak_wrappers.ts";
import { isValueObject } from "./equality.ts";

// The order matters: the kinds from DATE up are containers, and the others are leaves.
export const ATOM = 0;
export const VALUE_OBJECT = 1;
export const TYPED_ARRAY = 2;
export const DATE = 3;
export const REGEXP = 4;
export const ARRAY = 5;
export const RECORD = 6;
export const MAP = 7;
export const SET = 8;
export type Kind = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8;

export function isContainer(kind: Kind): boolean {
  return kind >= DATE;
}

const builtinNames = new WeakMap<object, string>();

function findBuiltinName(prototype: object): string {
  // This realm's prototypes are recognised first, because fake timers or a polyfill may have
  // replaced their constructors with functions that are not native.
  const local = { Object, Array, Date, RegExp, Map, Set };
  for (const [name, Class] of Object.entries(local)) if (prototype === Class.prototype) return name;

  const Class = ownValue(prototype, "constructor");
  if (typeof Class !== "function" || ownValue(Class, "prototype") !== prototype) return "";
  const name = ownValue(Class, "name");
  const isNative = /\{\s*\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(Class));
  return isNative && typeof name === "string" ? name : "";
}

/** Returns the name of the built-in class whose prototype this is, or "" for any other object. */
function builtinName(prototype: object): string {
  let name = builtinNames.get(prototype);
  if (name === undefined) builtinNames.set(prototype, name = findBuiltinName(prototype));
  return name;
}

/** Returns an atom that is the same for two typed arrays of one class, whatever their realms. */
export function classOf(typedArray: object): unknown {
  const prototype = Object.getPrototypeOf(typedArray);
  return builtinName(prototype) || prototype;
}

/** Tells whether a prototype and all those above it are empty. That can change at any time. */
function isEmptyChain(prototype: object | null): boolean {
  if (prototype === null) return true;
  return Reflect.ownKeys(prototype).length === 0 && isEmptyChain(Object.getPrototypeOf(prototype));
}

/**
 * An object can have the prototype of a built-in without being one: a bare `Proxy` of a `Map`, or
 * `Object.create(Set.prototype)`. The methods of such a look-alike throw, and so does this function.
 * A proxy that makes the methods work, as Vue's `reactive` does, is as good as the real thing.
 */
function kindByClass(value: object, prototype: object | null): Kind {
  if (prototype === null) return Array.isArray(value) ? ARRAY : RECORD;
  if (ArrayBuffer.isView(value)) return "BYTES_PER_ELEMENT" in value ? TYPED_ARRAY : ATOM;
  const name = builtinName(prototype);
  if (Array.isArray(value)) return name === "Array" ? ARRAY : ATOM;
  switch (name) {
    case "Object":
      return RECORD;
    case "Date":
      return typeof (value as Date).getTime() === "number" ? DATE : ATOM;
    case "RegExp":
      // This does not read `source`, because JavaScriptCore goes through the whole pattern for it.
      return typeof (value as RegExp).flags === "string" ? REGEXP : ATOM;
    case "Map":
    case "Set":
      (value as Set<unknown>).keys();
      (value as Set<unknown>).values();
      return name === "Map" ? MAP : SET;
    default:
      // This includes each subclass of the classes above, which may have state that nobody can see.
      return !("constructor" in prototype) && isEmptyChain(prototype) ? RECORD : ATOM;
  }
}

/** Returns the kind of a value. It never throws: what cannot be examined is an atom. */
export function kindOf(value: unknown): Kind {
  if (typeof value !== "object" || value === null) {
    return isValueObject(value) ? VALUE_OBJECT : ATOM;
  }
  if (isWeakWrapper(value)) return ATOM;
  try {
    // This is a fast path for the commonest kinds. After the `in` test V8 knows the object's hidden
    // class, and so gets its prototype without a call.
    if (Array.isArray(value)) {
      if (!("hashCode" in value) && Object.getPrototypeOf(value) === Array.prototype) return ARRAY;
    } else if (!("hashCode" in value) && Object.getPrototypeOf(value) === Object.prototype) {
      return RECORD;
    }
  } catch {
    // It may be a proxy that throws only for unknown properties, so it gets a second look below.
  }
  if (isValueObject(value)) return VALUE_OBJECT;
  try {
    return kindByClass(value, Object.getPrototypeOf(value));
  } catch {
    return ATOM; // It is a revoked proxy, or a look-alike of a built-in.
  }
}
