// A rule recognises a pattern in a path of references, such as the way to a listener, and describes
// it as one step. Each reference of the path is called a hop.
import type { Cut } from "../../graph/search.ts";
import type { PathCursor } from "../path_cursor.ts";

/** One line of an answer. It stands for the hops from the end of the step before it to `last`. */
export interface Step {
  /** The index in the path of the last hop of this step. */
  last: number;
  /** The left column: how the object on the line above holds the object on this line. */
  label: string;
  /** The right column, if it should differ from the name of the node that the step leads to. */
  target?: string;
  /**
   * Drops the steps before this one. A rule may set it only if undoing this step, in the way that
   * its label suggests, breaks the chain whatever came before.
   */
  startsChain?: boolean;
  /** Marks one of many entries in a container, such as a listener. A fix usually removes one. */
  isEntry?: boolean;
  /** Marks a holder that belongs to a test tool, and not to the program under test. */
  isTestTool?: boolean;
  /** Extends the previous line to the end of this step, instead of adding a new line. */
  continuesLine?: boolean;
  /** The references that the search for the next holder ignores. By default it is the last hop. */
  cuts?: Cut[];
  /** How many steps are missing before this one, in the middle of a very long path. */
  skipped?: number;
  /** A sentence to print below the chain. */
  advice?: string;
}

/** Makes a step without a line of its own, for the hop from a hidden wrapper to what it wraps. */
export function sameLine(last: number): Step {
  return { last, label: "holds", continuesLine: true };
}

/** Returns the step that begins at the cursor, if the rule recognises the hops there. */
export type Rule = (cursor: PathCursor) => Step | undefined;
