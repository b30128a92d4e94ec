// Counts the object URLs of a page that are not revoked. The browser keeps their blobs outside the
// page's heap, so for the time of a check we stand between the page and the two functions.
import type { CallFrame } from "../../heap/answer/frames.ts";
import type { Gauge } from "../check/gauges.ts";
import type { PageSession } from "./session.ts";

/**
 * This runs in the page. Only our handle holds its result strongly, so that a snapshot does not
 * count the list of URLs as the page's own.
 */
const START = `(() => {
  const { createObjectURL, revokeObjectURL } = URL;
  const watch = (ref) => ({
    createObjectURL(blob) {
      const url = createObjectURL.call(this, blob);
      ref.deref()?.set(url, new Error().stack);
      return url;
    },
    revokeObjectURL(url) {
      revokeObjectURL.call(this, url);
      ref.deref()?.delete(String(url));
    },
  });
  return ((stacks) => {
    const ours = watch(new WeakRef(stacks));
    Object.assign(URL, ours);
    return { stacks, ours, theirs: { createObjectURL, revokeObjectURL } };
  })(new Map());
})()`;

const STOP = `function () {
  for (const name in this.ours) if (URL[name] === this.ours[name]) URL[name] = this.theirs[name];
}`;

/** Matches a line of a stack in V8's format. */
const FRAME = /^ +at (?:(?:async |new )?(.*?) \()?(\S+):(\d+):(\d+)\)?$/gm;

export class ObjectUrls implements Gauge {
  readonly name = "object URL";
  readonly advice = "The browser keeps the blob of each URL.createObjectURL() until " +
    "URL.revokeObjectURL() is called for it.";
  readonly unit = "count";
  readonly #session: PageSession;
  readonly #objectId: string;

  private constructor(session: PageSession, objectId: string) {
    this.#session = session;
    this.#objectId = objectId;
  }

  static async start(session: PageSession): Promise<ObjectUrls> {
    return new ObjectUrls(session, await session.evaluate(START));
  }

  read(): Promise<number> {
    return this.#call("function () { return this.stacks.size }");
  }

  /** The stack of a URL from the middle of the check, which is neither set-up nor still in use. */
  async stack(): Promise<CallFrame[]> {
    const text = await this.#call<string>(
      "function () { return String([...this.stacks.values()][this.stacks.size >> 1]) }",
    );
    return Array.from(text.matchAll(FRAME), ([, name = "", url, line, column]) => ({
      functionName: name.replace(/^.*\./, ""),
      url,
      lineNumber: +line - 1,
      columnNumber: +column - 1,
      isAtCall: true,
    }));
  }

  /** Gives the page its own functions back, unless it is gone. */
  async stop(): Promise<void> {
    await this.#call(STOP).catch(() => {});
  }

  #call<T>(functionDeclaration: string): Promise<T> {
    return this.#session.call(this.#objectId, functionDeclaration);
  }
}
