// The rule for CommonJS modules. Their loader, which is the runtime's or Jest's, holds the exports
// of each loaded module, so it does not matter what else leads to those exports. A module that was
// deleted from the loader's cache is itself the leak, so the steps that lead to it are kept.
import type { Heap } from "../../graph/heap.ts";
import { isString, propertyOf } from "../../graph/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import { isVariable } from "../scopes.ts";
import type { Rule, Step } from "./rule.ts";

/** For each heap, the file of each loaded module, keyed by the node of that module's exports. */
const filesByHeap = /* @__PURE__ */ new WeakMap<Heap, Map<number, string>>();

/** The nodes that refer to each loaded module: `require.cache`, and the table of Jest's `Map`. */
function cachesOf(heap: Heap): number[] {
  const ofJest = ["moduleRegistry", "_moduleRegistry"]
    .flatMap((name) => heap.targetsOf("property", name))
    .flatMap((map) => heap.part(map, "table") ?? []);
  return [...heap.targetsOf("property", "_cache"), ...ofJest];
}

function findLoadedFiles(heap: Heap): Map<number, string> {
  const files = new Map<number, string>();
  for (const cache of cachesOf(heap)) {
    for (const edge of heap.edgesOf(cache)) {
      const module = heap.targetOf(edge);
      const exports = propertyOf(heap, module, "exports");
      const file = propertyOf(heap, module, "filename");
      if (exports === undefined || file === undefined || !isString(heap, file)) continue;
      // Any object of the program may be called `_cache`, but `require.cache` is keyed by file.
      const isByFile = heap.edgeName(edge) === heap.nameOf(file);
      if (isByFile || heap.typeOf(cache) === "array") files.set(exports, heap.nameOf(file));
    }
  }
  return files;
}

/** The step that starts a chain at the exports of a loaded module. */
export function exportsStep({ landmarks }: PathCursor, last: number, file: string): Step {
  const label = `the exports of ${landmarks.files.nameOf(file) ?? "a module"}`;
  return { last, label, startsChain: true };
}

/** Matches a module's own `exports`, and any variable into which that module was imported. */
function loadedExports(cursor: PathCursor): Step | undefined {
  const { heap, path, at } = cursor;
  if (cursor.edge() !== "exports" && !isVariable(heap, path[at])) return undefined;
  if (!filesByHeap.has(heap)) filesByHeap.set(heap, findLoadedFiles(heap));
  const last = cursor.nextVisible();
  const file = filesByHeap.get(heap)!.get(path[last].to);
  return file === undefined ? undefined : exportsStep(cursor, last, file);
}

export const COMMONJS_RULES: Rule[] = [loadedExports];
