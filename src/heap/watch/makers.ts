// Groups the samples of a profile by the function to blame: the nearest one of the user's own code.
import {
  type CallFrame,
  describeFrame,
  madeInLines,
  originOf,
  type SourceFrame,
} from "../answer/frames.ts";
import type { SourceFiles } from "../graph/source_files.ts";
import { groupBy } from "../lists.ts";
import { functionKey, type Site } from "../profile/sites.ts";

/** The key of the samples whose stacks have only the runtime's own functions. */
export const RUNTIME = "";

/** The function of an origin that the user would change. Without one of theirs, it is a package's. */
export function makerOf(origin: SourceFrame[]): SourceFrame | undefined {
  return origin.find((frame) => !frame.package) ?? origin[0];
}

/** What is known about one stack. */
interface Origin {
  frames: SourceFrame[];
  key: string;
  isIgnored: boolean;
}

export class Makers {
  readonly #files: SourceFiles;
  readonly #isIgnored: ((report: string) => boolean) | undefined;
  /** Most stacks are in every profile, and looking them up in source maps is slow. */
  readonly #byFunctions = new Map<string, Origin>();
  readonly #byStack = new Map<CallFrame[], Origin>();

  /** `isIgnored` is given the lines that a report would have on a stack. */
  constructor(files: SourceFiles, isIgnored?: (report: string) => boolean) {
    this.#files = files;
    this.#isIgnored = isIgnored;
  }

  originOf(stack: CallFrame[]): SourceFrame[] {
    return this.#lookUp(stack).frames;
  }

  isIgnored({ stack }: Site): boolean {
    return this.#lookUp(stack).isIgnored;
  }

  keyOf({ stack }: Site): string {
    return this.#lookUp(stack).key;
  }

  group(sites: Site[]): Map<string, Site[]> {
    return groupBy(sites, (site) => this.keyOf(site));
  }

  #lookUp(stack: CallFrame[]): Origin {
    let origin = this.#byStack.get(stack);
    if (origin) return origin;
    const functions = stack.map(functionKey).join();
    origin = this.#byFunctions.get(functions) ?? this.#describe(stack);
    this.#byFunctions.set(functions, origin);
    this.#byStack.set(stack, origin);
    return origin;
  }

  #describe(stack: CallFrame[]): Origin {
    const frames = originOf(this.#files, stack);
    const maker = makerOf(frames);
    const isIgnored = this.#isIgnored?.(madeInLines(this.#files, stack).join("\n")) ?? false;
    return { frames, key: maker ? describeFrame(maker) : RUNTIME, isIgnored };
  }
}
