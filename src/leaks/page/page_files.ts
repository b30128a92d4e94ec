// What an answer about a page needs beyond the snapshot: source maps, and the events of listeners.
// Asking the page takes time, while an answer is worded in one go. So it is worded again and again,
// until that raises no new question.
import { SourceMap } from "../../heap/answer/source_map.ts";
import { identifiersIn } from "../../heap/answer/source_text.ts";
import {
  absolutePath,
  bundlerPath,
  packagePath,
  publicUrl,
  type SourceFiles,
  type SourceLocation,
  type SourcePosition,
} from "../../heap/graph/source_files.ts";
import { textOfDataUrl } from "../../runtime/source_files.ts";
import { loadResource } from "./resources.ts";
import { atMost, type Handle, type PageSession } from "./session.ts";

/** How long a server gets to send a source map. */
const LOOK_UP_MS = 10_000;
/** The handles that we ask for are put in this group, so that they can be freed together. */
const objectGroup = "@weak/ref";

interface Script {
  scriptId: string;
  url: string;
  sourceMapURL?: string;
  /** Where an inline script starts in its HTML file. */
  startLine: number;
}

interface Frame {
  id: string;
  url: string;
  securityOrigin: string;
}

export class PageFiles implements SourceFiles {
  readonly #session: PageSession;
  #frame: Frame | undefined;
  readonly #scripts = new Map<string, Script>();
  readonly #urlsById = new Map<string, string>();
  /** The questions so far, each with its answer once that is known. */
  readonly #maps = new Map<string, SourceMap | undefined>();
  readonly #words = new Map<string, Set<string> | undefined>();
  readonly #events = new Map<number, Map<number, string> | undefined>();
  /** The look-ups for the questions that are new. */
  readonly #pending: (() => Promise<unknown>)[] = [];

  constructor(session: PageSession) {
    this.#session = session;
  }

  /** Returns the text that `render` makes once its questions are answered. */
  async describe<Text>(render: () => Text): Promise<Text> {
    const session = this.#session;
    const stop = session.on<Script>("Debugger.scriptParsed", (script) => {
      this.#urlsById.set(script.scriptId, script.url);
      if (script.sourceMapURL && script.startLine === 0) this.#scripts.set(script.url, script);
    });
    try {
      // Enabling the debugger lists all scripts. It must not stop at a `debugger` statement.
      const [{ frameTree }] = await Promise.all([
        session.send<{ frameTree: { frame: Frame } }>("Page.getFrameTree"),
        session.send("Debugger.enable"),
        session.send("Debugger.setSkipAllPauses", { skip: true }),
      ]);
      this.#frame = frameTree.frame;
      for (let text = render();; text = render()) {
        if (this.#pending.length === 0) return text;
        await Promise.all(this.#pending.splice(0).map((lookUp) => atMost(LOOK_UP_MS, lookUp())));
      }
    } finally {
      stop();
      await session.send("Debugger.disable");
      await session.send("Runtime.releaseObjectGroup", { objectGroup });
    }
  }

  nameOf(script: string): string | undefined {
    const url = publicUrl(script);
    const origin = `${this.#frame?.securityOrigin}/`;
    const path = url?.startsWith(origin) && url.slice(origin.length);
    // Evaluated code may give itself a relative path as its `sourceURL`.
    return packagePath(script) ?? (path || url) ?? bundlerPath(script) ??
      absolutePath(script) ?? script.match(/^[^:?#]+\.\w+(?=$|[?#])/)?.[0];
  }

  read(): undefined {}

  locate({ file, line, column }: SourcePosition): SourceLocation {
    const position = { file, line, column };
    const script = this.#scripts.get(file);
    if (script && !this.#maps.has(file)) {
      this.#maps.set(file, undefined);
      this.#pending.push(async () => this.#maps.set(file, await this.#loadMap(script)));
    }
    const original = this.#maps.get(file)?.originalOf(position);
    return original && this.nameOf(original.file) ? original : { ...position, needsColumn: true };
  }

  urlOfScript(id: string): string | undefined {
    return this.#urlsById.get(id);
  }

  isWrittenIn(script: string, word: string): boolean {
    if (!this.#words.has(script)) {
      this.#words.set(script, undefined);
      this.#pending.push(async () => this.#words.set(script, await this.#wordsOf(script)));
    }
    return this.#words.get(script)?.has(word) ?? false;
  }

  eventOf(target: number, listener: number): string | undefined {
    if (!this.#events.has(target)) {
      // The object may have died since the snapshot. Its listener then has no event in the answer.
      this.#events.set(target, undefined);
      this.#pending.push(async () => this.#events.set(target, await this.#eventsOn(target)));
    }
    return this.#events.get(target)?.get(listener);
  }

  async #loadMap({ scriptId, url, sourceMapURL = "" }: Script): Promise<SourceMap | undefined> {
    const { id, url: pageUrl } = this.#frame!;
    const isInline = sourceMapURL.startsWith("data:");
    const script = new URL(url, pageUrl);
    const mapUrl = new URL(isInline ? "" : sourceMapURL, script).href;
    const [json, code] = await Promise.all([
      isInline ? textOfDataUrl(sourceMapURL) : loadResource(this.#session, id, mapUrl, script),
      this.#codeOf(scriptId),
    ]);
    return json === undefined ? undefined : new SourceMap(json, mapUrl, code);
  }

  async #codeOf(scriptId: string): Promise<string> {
    const { scriptSource } = await this.#session.send<{ scriptSource: string }>(
      "Debugger.getScriptSource",
      { scriptId },
    );
    return scriptSource;
  }

  /** All inline scripts of a document have its URL. */
  async #wordsOf(url: string): Promise<Set<string>> {
    const ids = [...this.#urlsById.keys()].filter((id) => this.#urlsById.get(id) === url);
    const codes = await Promise.all(ids.map((id) => this.#codeOf(id)));
    return new Set(codes.flatMap(identifiersIn));
  }

  /** The event of each listener on a DOM object, by the id of that listener. */
  async #eventsOn(target: number): Promise<Map<number, string>> {
    const objectId = await this.#handleOf(target);
    if (objectId === undefined) return new Map();
    const { listeners } = await this.#session.send<
      { listeners: { type: string; originalHandler?: Handle }[] }
    >("DOMDebugger.getEventListeners", { objectId });
    const ids = await Promise.all(
      listeners.map(({ originalHandler }) =>
        originalHandler && this.#idOf(originalHandler.objectId)
      ),
    );
    return new Map(ids.map((id, i) => [Number(id), listeners[i].type]));
  }

  /**
   * The handle of the object with this id in the snapshot. If a search of the heap could crash the
   * page, only the window and the document are found, which have most of the leaked listeners.
   */
  async #handleOf(id: number): Promise<string | undefined> {
    const session = this.#session;
    if (!session.hasWasmTable) {
      const { result } = await session.send<{ result: Handle }>(
        "HeapProfiler.getObjectByHeapObjectId",
        { objectId: String(id), objectGroup },
      );
      return result.objectId;
    }
    for (const target of ["window", "document"]) {
      const objectId = await session.evaluate(target, objectGroup);
      if (await this.#idOf(objectId) === id) return objectId;
    }
  }

  /** The id in a snapshot of the object of a handle. */
  async #idOf(objectId: string): Promise<number> {
    const { heapSnapshotObjectId } = await this.#session.send<{ heapSnapshotObjectId: string }>(
      "HeapProfiler.getHeapObjectId",
      { objectId },
    );
    return Number(heapSnapshotObjectId);
  }
}
