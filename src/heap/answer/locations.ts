// Finds the file and line of a function. Where the line is not certain, only the file is given.
import type { Heap } from "../graph/heap.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import { MOST_ANCESTORS, scriptNameOf, scriptOf } from "../graph/nodes.ts";
import { LINE_BREAK, type SourcePosition } from "../graph/source_files.ts";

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
function sourcePositionOf({ heap, files }: Landmarks, closure: number): SourcePosition | undefined {
  const file = scriptNameOf(heap, closure);
  const position = file && files.nameOf(file) ? heap.positionOf(closure) : undefined;
  return position && files.locate({ file, ...position }, startOfCode(heap, closure));
}

/** The file of a function, or `undefined` if it has none. */
export function fileOf(landmarks: Landmarks, closure: number): string | undefined {
  const position = sourcePositionOf(landmarks, closure);
  const { files, heap } = landmarks;
  return files.nameOf(position?.file ?? scriptNameOf(heap, closure)) || undefined;
}

/** Returns `file:line`, or the file alone, or `undefined` if a function has no file. */
export function locationOf(landmarks: Landmarks, closure: number): string | undefined {
  const position = sourcePositionOf(landmarks, closure);
  if (position) return `${landmarks.files.nameOf(position.file)}:${position.line + 1}`;
  return fileOf(landmarks, closure);
}

/** The text of a function's file from the start of that function on, if it can be read. */
export function sourceFrom(landmarks: Landmarks, closure: number): string | undefined {
  const position = sourcePositionOf(landmarks, closure);
  const lines = position && landmarks.files.read(position.file)?.split(LINE_BREAK);
  return lines?.slice(position!.line).join("\n").slice(position!.column);
}
