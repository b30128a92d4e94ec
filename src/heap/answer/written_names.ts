// Tells the names that are written in the program's code from those that were made from data.
//
// A key, the name of an event and even the name of a class can be a user name or a token, and no
// spelling tells which. But V8 keeps each name and literal of a function with its compiled code, so
// an answer prints a name only if it is among those, or stands in one of the user's source files.
import type { Heap } from "../graph/heap.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import { isString, nameOfScript, scriptOfSource } from "../graph/nodes.ts";
import { packageOf } from "../graph/source_files.ts";
import { identifiersIn } from "./source_text.ts";

/** Matches the nodes in which V8 lists the members of a class, for the code that declares it. */
const CLASS_TEMPLATE = /^system \/ (ClassBoilerplate|DescriptorArray)/;
/** Matches a string literal on one line that has no escape. */
const LITERAL = /"([^"\\\n]*)"|'([^'\\\n]*)'|`([^`\\\n]*)`/g;

/** Whether a node is V8's record of a function's source, which all its closures share. */
function isFunctionSource(heap: Heap, node: number): boolean {
  return heap.typeOf(node) === "code" &&
    (heap.part(node, "name_or_scope_info") ?? heap.part(node, "script") ??
        heap.part(node, "script_or_debug_info")) !== undefined;
}

/** Whether a script comes from `eval` or `new Function`. It then refers to the function that called. */
function isEvaluated(heap: Heap, script: number): boolean {
  return heap.childrenOf(script).some((child) => isFunctionSource(heap, child));
}

class WrittenNames {
  readonly #landmarks: Landmarks;
  readonly #names = new Set<string>();
  /** The source files, which are read only once a name is not found without them. */
  readonly #unread = new Set<string>();

  constructor(landmarks: Landmarks) {
    this.#landmarks = landmarks;
    if (landmarks.heap.isJavaScriptCore) this.#addFromJavaScriptCore();
    else this.#addFromV8();
  }

  has(name: string): boolean {
    if (!this.#names.has(name)) this.#readFiles();
    return this.#names.has(name);
  }

  #addFromV8(): void {
    const { heap } = this.#landmarks;
    const isSeen = new Uint8Array(heap.nodeCount);
    const isTrusted = new Map<number, boolean>();
    const pending = [];
    for (let node = 0; node < heap.nodeCount; node++) {
      if (!isFunctionSource(heap, node)) continue;
      isSeen[node] = 1;
      const script = scriptOfSource(heap, node);
      if (script !== undefined && !isTrusted.has(script)) {
        const file = nameOfScript(heap, script);
        isSeen[script] = 1;
        isTrusted.set(script, file !== "" || !isEvaluated(heap, script));
        if (file && !packageOf(file)) this.#unread.add(file);
      }
      // Evaluated code may have been made from data, unless a bundler has given it a file's name.
      if (script !== undefined && !isTrusted.get(script)) continue;
      this.#names.add(heap.nameOf(node).replace("system / SharedFunctionInfo / ", ""));
      if (script !== undefined) pending.push(node);
    }
    // The way to the constants never passes optimised code or a function's record of the keys that
    // it has seen, since those belong to a closure and not to its source.
    const isTemplate = heap.nameMatcher(CLASS_TEMPLATE);
    for (let node; (node = pending.pop()) !== undefined;) {
      for (const child of heap.childrenOf(node)) {
        if (isSeen[child]) continue;
        isSeen[child] = 1;
        if (isString(heap, child)) this.#names.add(heap.nameOf(child));
        else if (heap.typeOf(child) === "code" || isTemplate(child)) pending.push(child);
      }
    }
  }

  /** JavaScriptCore shows no constants, but it names a function as its source does. */
  #addFromJavaScriptCore(): void {
    const { heap, files } = this.#landmarks;
    for (let node = 0; node < heap.nodeCount; node++) {
      if (heap.typeOf(node) === "closure") this.#names.add(heap.nameOf(node));
    }
    for (const file of files.scripts?.() ?? []) if (!packageOf(file)) this.#unread.add(file);
  }

  /** V8 discards the compiled code of a function that has not run for a while. */
  #readFiles(): void {
    for (const file of this.#unread) {
      const text = this.#landmarks.files.read(file) ?? "";
      for (const word of identifiersIn(text)) this.#names.add(word);
      for (const [literal] of text.matchAll(LITERAL)) this.#names.add(literal.slice(1, -1));
    }
    this.#unread.clear();
  }
}

const namesByHeap = /* @__PURE__ */ new WeakMap<Heap, WrittenNames>();

/** Whether a name is written in the code of the program, of a dependency or of the runtime. */
export function isWritten(landmarks: Landmarks, name: string): boolean {
  const { heap } = landmarks;
  if (!namesByHeap.has(heap)) namesByHeap.set(heap, new WrittenNames(landmarks));
  return name !== "" && namesByHeap.get(heap)!.has(name);
}
