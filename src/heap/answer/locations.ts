// Finds the source of a function in a snapshot. Where the line is not certain, only the file is
// given.
import type { Heap } from "../graph/heap.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import {
  constructorOf,
  isSuspendedCall,
  MOST_ANCESTORS,
  scriptNameOf,
  scriptOf,
  unbound,
} from "../graph/nodes.ts";
import type { SourceLocation } from "../graph/source_files.ts";
import { frameAt, placeOf, type SourceFrame } from "./frames.ts";
import { splitAt } from "./source_text.ts";

/** The start of the code that the engine ran. A snapshot keeps about 1,000 characters of it. */
function startOfCode(heap: Heap, closure: number): string {
  let text = "";
  const pending = [heap.part(scriptOf(heap, closure)!, "source")];
  for (let i = 0; pending.length > 0 && i < MOST_ANCESTORS; i++) {
    const node = pending.pop();
    if (node === undefined) continue; // The empty string has no edge.
    if (heap.typeOf(node) === "concatenated string") {
      pending.push(heap.part(node, "second"), heap.part(node, "first"));
      continue;
    }
    if (heap.typeOf(node) !== "string") break;
    text += heap.nameOf(node);
    if (heap.nameOf(node).length > 200) break; // It may be cut short, so nothing can follow it.
  }
  return text;
}

/** Where a function starts in a file that the user can open, if that is known for certain. */
export function locate({ heap, files }: Landmarks, closure: number): SourceLocation | undefined {
  const file = scriptNameOf(heap, closure);
  const position = file && files.nameOf(file) ? heap.positionOf(closure) : undefined;
  return position && files.locate({ file, ...position, code: startOfCode(heap, closure) });
}

/** A function in the terms of its source, or `undefined` if it has no file. */
export function frameOf(landmarks: Landmarks, closure: number): SourceFrame | undefined {
  const { heap, files } = landmarks;
  const script = scriptNameOf(heap, closure);
  return frameAt(files, heap.nameOf(closure), script, locate(landmarks, closure));
}

/** The function whose code a node stands for: itself, the one that it is a call of, or its class. */
export function codeOf(heap: Heap, node: number): number | undefined {
  if (heap.typeOf(node) === "closure") return unbound(heap, node);
  if (isSuspendedCall(heap, node)) return heap.part(node, "function");
  return heap.typeOf(node) === "object" ? constructorOf(heap, node) : undefined;
}

/** The file of a function, or `undefined` if it has none. */
export function fileOf(landmarks: Landmarks, closure: number): string | undefined {
  return frameOf(landmarks, closure)?.file;
}

/** Returns `file:line`, or the file alone, or `undefined` if a function has no file. */
export function locationOf(landmarks: Landmarks, closure: number): string | undefined {
  const frame = frameOf(landmarks, closure);
  return frame && placeOf(frame);
}

/** The text of a function's file from the start of that function on, if it can be read. */
export function sourceFrom(landmarks: Landmarks, closure: number): string | undefined {
  const location = locate(landmarks, closure);
  const text = location && (location.text ?? landmarks.files.read(location.file));
  return text && splitAt(text, location)[1];
}
