// A `close` or an owner may release the next resource or handle, whose callback releases the next,
// and so on along a linked list. This file keeps such a chain from overflowing the stack.
import { LinkedList } from "./linked_list.ts";

/**
 * The stack overflows at about 1,300 levels on V8. This leaves nearly all of it to the callbacks,
 * and is still deeper than wrappers around wrappers ever get.
 */
const MAX_DEPTH = 64;

let depth = 0;
const postponed = /* @__PURE__ */ new LinkedList<() => void>();

function postpone<T>(task: (argument: T) => unknown, argument: T): Promise<unknown> {
  return new Promise((resolve, reject) => {
    postponed.push(() => {
      try {
        resolve(task(argument));
      } catch (error) {
        reject(error);
      }
    });
  });
}

function runPostponed(): void {
  depth++;
  try {
    for (let task = postponed.first; task; task = postponed.first) {
      postponed.removeFirst();
      task();
    }
  } finally {
    depth--;
  }
}

/**
 * Returns `task(argument)`. If too many such calls are already on the stack, it returns a promise
 * of that result instead, and the task runs as soon as the innermost of them has finished.
 */
export function callNested<T>(task: (argument: T) => unknown, argument: T): unknown {
  if (depth === MAX_DEPTH) return postpone(task, argument);
  depth++;
  try {
    return task(argument);
  } finally {
    // The count falls first, so that it stays right even if the caller has run out of stack.
    depth--;
    if (depth === MAX_DEPTH - 1) runPostponed();
  }
}
