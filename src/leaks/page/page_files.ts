// What an answer about a page needs beyond the snapshot: source maps, and the events of listeners.
// Asking the page takes time, while an answer is worded in one go. So it is worded twice. The first
// time only collects the questions.
import type { SourceFiles, SourcePosition } from "../../heap/graph/source_files.ts";
import { analysis } from "../analysis.ts";
import { atMost, type PageSession } from "./session.ts";
import { type Original, originalOf } from "./source_map.ts";

/** How long a server gets to send a source map. */
const MAP_MS = 10_000;
/** The handles that we ask for are put in this group, so that they can be freed together. */
const objectGroup = "@weak/ref";

interface Script {
  url: string;
  sourceMapURL?: string;
  /** Where an inline script starts in its HTML file. */
  startLine: number;
}

interface Handle {
  objectId: string;
}

export class PageFiles implements SourceFiles {
  readonly #session: PageSession;
  #origin = "";
  /** The questions so far, each with its answer once that is known. */
  readonly #maps = new Map<string, { json: string; url: string } | undefined>();
  readonly #events = new Map<number, Map<number, string> | undefined>();
  readonly #originals = new Map<string, Original | undefined>();
  readonly #texts = new Map<string, string | undefined>();

  constructor(session: PageSession) {
    this.#session = session;
  }

  /** Returns the text that `render` makes once its questions are answered. */
  async describe<Text>(render: () => Text): Promise<Text> {
    render();
    const { result } = await this.#evaluate("location.origin");
    this.#origin = `${result.value}/`;
    await this.#loadMaps();
    for (const target of this.#events.keys()) {
      // The object may have died since the snapshot. Its listener then has no event in the answer.
      this.#events.set(target, await this.#eventsOn(target).catch(() => undefined));
    }
    await this.#session.send("Runtime.releaseObjectGroup", { objectGroup });
    return render();
  }

  nameOf(script: string): string | undefined {
    const url = analysis.publicUrl(script);
    const path = url?.startsWith(this.#origin) && url.slice(this.#origin.length);
    // A bundler gives its sources a scheme of its own, such as "webpack://app/src/main.js".
    return analysis.packagePath(script) ?? (path || url) ??
      script.match(/^(?:file|webpack[\w-]*|turbopack):\/\/[^/]*\/([^?#]+)/)?.[1];
  }

  read(file: string): string | undefined {
    return this.#texts.get(file);
  }

  locate(position: SourcePosition): SourcePosition {
    const map = this.#maps.get(position.file);
    this.#maps.set(position.file, map);
    if (!map) return position;
    const key = JSON.stringify(position);
    if (!this.#originals.has(key)) {
      this.#originals.set(key, originalOf(map.json, map.url, position));
    }
    const original = this.#originals.get(key);
    if (!original || !this.nameOf(original.file)) return position;
    this.#texts.set(original.file, original.text);
    return original;
  }

  eventOf(target: number, listener: number): string | undefined {
    const events = this.#events.get(target);
    this.#events.set(target, events);
    return events?.get(listener);
  }

  #evaluate(expression: string): Promise<{ result: { value?: unknown } }> {
    const parameters = { expression, awaitPromise: true, returnByValue: true, objectGroup };
    return this.#session.send("Runtime.evaluate", { ...parameters, silent: true });
  }

  async #loadMaps(): Promise<void> {
    const session = this.#session;
    const scripts = new Map<string, Script>();
    const stop = session.on<Script>("Debugger.scriptParsed", (script) => {
      if (script.sourceMapURL && script.startLine === 0) scripts.set(script.url, script);
    });
    // Enabling the debugger lists all scripts. It must not stop at a `debugger` statement.
    await Promise.all([
      session.send("Debugger.enable"),
      session.send("Debugger.setSkipAllPauses", { skip: true }),
      session.send("Debugger.disable"),
    ]).finally(stop);
    const wanted = [...this.#maps.keys()].flatMap((url) => scripts.get(url) ?? []);
    await Promise.all(wanted.map((script) => atMost(MAP_MS, this.#loadMap(script))));
  }

  async #loadMap({ url, sourceMapURL = "" }: Script): Promise<void> {
    const isInline = sourceMapURL.startsWith("data:");
    const mapUrl = isInline ? url : new URL(sourceMapURL, url).href;
    const request = `fetch(${JSON.stringify(mapUrl)}, { signal: AbortSignal.timeout(${MAP_MS}) })`;
    const json = isInline
      ? await (await fetch(sourceMapURL)).text()
      : (await this.#evaluate(`${request}.then((response) => response.text())`)).result.value;
    if (typeof json === "string") this.#maps.set(url, { json, url: mapUrl });
  }

  /** The event of each listener on a DOM object, by the id of that listener. */
  async #eventsOn(target: number): Promise<Map<number, string>> {
    const session = this.#session;
    const { result } = await session.send<{ result: Handle }>(
      "HeapProfiler.getObjectByHeapObjectId",
      { objectId: String(target), objectGroup },
    );
    const { listeners } = await session.send<
      { listeners: { type: string; originalHandler?: Handle }[] }
    >("DOMDebugger.getEventListeners", { objectId: result.objectId });
    const ids = await Promise.all(
      listeners.map(({ originalHandler }) =>
        originalHandler && session.send<{ heapSnapshotObjectId: string }>(
          "HeapProfiler.getHeapObjectId",
          { objectId: originalHandler.objectId },
        )
      ),
    );
    return new Map(ids.map((id, i) => [Number(id?.heapSnapshotObjectId), listeners[i].type]));
  }
}
