import { realNow } from "../runtime/clock.ts";
import { host } from "../runtime/host.ts";

const ERASE_LINE = "\r\x1b[K";
/** A line that changed more often than this could not be read. */
const REFRESH_MS = 100;

/** One line on standard error that says how far some work has come, if that is a terminal. */
export class Progress {
  readonly #stderr = host.process?.stderr?.isTTY ? host.process.stderr : undefined;
  #dueAt: number;
  #isShown = false;

  /** Nothing is shown for the first `delayMs`. */
  constructor(delayMs = 0) {
    this.#dueAt = realNow() + delayMs;
  }

  /** `text` must be plain. */
  show(text: string): void {
    if (!this.#stderr || realNow() < this.#dueAt) return;
    this.#dueAt = realNow() + REFRESH_MS;
    this.#isShown = true;
    // A line that is wider than the terminal could not be erased.
    this.#stderr.write(ERASE_LINE + text.slice(1 - (this.#stderr.columns || 80)));
  }

  /** Erases the line, and shows no more. */
  end(): void {
    if (this.#isShown) this.#stderr!.write(ERASE_LINE);
    this.#isShown = false;
    this.#dueAt = Infinity;
  }
}
