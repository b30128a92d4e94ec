// Puts the key of a property into words. A key that is not written in the code is never printed.
import type { Landmarks } from "../graph/landmarks.ts";
import { isIdentifier } from "./source_text.ts";
import { isWritten } from "./written_names.ts";

/** The label for a property, or `undefined` if its key was made from data. */
export function propertyLabel(landmarks: Landmarks, key: string): string | undefined {
  if (key === "__proto__") return "its prototype";
  if (key.startsWith("<symbol")) {
    const description = key.slice("<symbol ".length, -1);
    const isKnown = isWritten(landmarks, description);
    return isKnown ? `[Symbol(${description})]` : "a property under a symbol";
  }
  const [, accessor, name] = key.match(/^(?:([gs]et) )?(.*)$/s)!;
  if (!isWritten(landmarks, name)) return undefined;
  const access = isIdentifier(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
  return accessor ? `the ${accessor}ter of ${access}` : access;
}
