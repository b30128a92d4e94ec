// Recognises work that `use` hands back unfinished, such as a stream or an iterator, and tells the
// resource when that work is over. A result that cannot be followed lasts until it is collected.
import { ownValue } from "../../internal/receiver.ts";
import { isObject } from "../../internal/checks.ts";
import { followAsyncIterable, followIterator } from "./iterators.ts";
import {
  canReplace,
  followNodeStream,
  followPipesInto,
  followReadable,
  followWritable,
  isStandardOutput,
  type NodeStream,
} from "./streams.ts";
import { Progress, type ResultListener } from "./progress.ts";

export type { ResultListener };

type Kind = "node stream" | "readable" | "writable" | "iterator" | "async iterable";

/** On Deno, Bun and the web, the streams of a process, a socket or a response are these getters. */
const STREAM_GETTERS = ["stdin", "stdout", "stderr", "readable", "writable", "body"];

let known: WeakMap<object, Progress> | undefined;

/** A proxy for remote calls has a function under every name, but `in` does not find those. */
function hasMethod(object: object, name: PropertyKey): boolean {
  return name in object && typeof Reflect.get(object, name) === "function";
}

function kindOf(result: object): Kind | undefined {
  try {
    if ("pipe" in result && hasMethod(result, "on") && hasMethod(result, "destroy")) {
      return "node stream";
    }
    if ("locked" in result && hasMethod(result, "getReader")) return "readable";
    if ("locked" in result && hasMethod(result, "getWriter")) return "writable";
    if ("return" in result && hasMethod(result, "next") && hasMethod(result, "return")) {
      return "iterator";
    }
    if (hasMethod(result, Symbol.asyncIterator)) return "async iterable";
  } catch {
    // It is a revoked proxy, or one that refuses unknown names.
  }
}

function isBehindGetter(value: object, name: string, result: object): boolean {
  try {
    return name in value && Reflect.get(value, name) === result;
  } catch {
    return false; // Deno's getters throw for a stream that is not piped.
  }
}

/** Such a result often ends only when the value is closed, so it must not keep the value open. */
function isPartOf(value: unknown, result: object, kind: Kind): boolean {
  if (value === result) return true;
  // Listing the keys of a buffer would list each byte.
  if (!isObject(value) || ArrayBuffer.isView(value)) return false;
  return Reflect.ownKeys(value).some((key) => ownValue(value, key) === result) ||
    isInStdio(value, result) ||
    (kind !== "iterator" && STREAM_GETTERS.some((name) => isBehindGetter(value, name, result)));
}

/** A child process of Node's has its further pipes only in this array. */
function isInStdio(value: object, result: object): boolean {
  const stdio = ownValue(value, "stdio");
  return Array.isArray(stdio) && stdio.includes(result);
}

/** Starts to report to `progress`, and returns the object to hand to the caller of `use`. */
function follow(result: object, kind: Kind, progress: Progress): object {
  if (kind === "iterator") followIterator(result, progress);
  else if (kind === "async iterable") {
    followAsyncIterable(result as AsyncIterable<unknown>, progress);
  } else if (kind === "node stream") followNodeStream(result as NodeStream, progress);
  else if (!canReplace(result as ReadableStream | WritableStream)) return result;
  else if (kind === "readable") return followReadable(result as ReadableStream, progress);
  else return followWritable(result as WritableStream, progress);
  return result;
}

/**
 * If `result`, which some work on `value` gave, is unfinished, reports its progress to `listener`.
 * Returns `result`, or for a web stream the stream that takes its place.
 */
export function watchResult<R>(result: R, value: unknown, listener: ResultListener): R {
  if (typeof result !== "object" || result === null) return result;
  const kind = kindOf(result);
  if (!kind || isPartOf(value, result, kind)) return result;
  known ??= new WeakMap();
  let progress = known.get(result);
  let handedBack: object = result;
  if (!progress) {
    progress = new Progress();
    if (kind === "node stream" && isStandardOutput(result as object as NodeStream)) {
      followPipesInto(result as object as NodeStream, progress);
    } else {
      handedBack = follow(result, kind, progress);
      known.set(result, progress).set(handedBack, progress);
      progress.endWith(handedBack);
    }
  }
  progress.add(listener);
  return handedBack as R;
}
