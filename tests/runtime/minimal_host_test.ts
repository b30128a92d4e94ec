import { it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import { adopt, collectUntil, weakRef } from "@weak/ref";
import "../support/gc.ts";
import { global, onlyIf, runtime, wrong } from "../support/runtime.ts";

async function without(names: string[], test: () => unknown): Promise<void> {
  const saved = names.map((name) => [name, global[name]] as const);
  const define = (name: string, value: unknown) =>
    Object.defineProperty(global, name, { value, configurable: true, writable: true });
  for (const name of names) define(name, undefined);
  try {
    await test();
  } finally {
    for (const [name, value] of saved) define(name, value);
  }
}

it("DOWN messages work without crypto, DOMException and structuredClone", () =>
  without(["crypto", "DOMException", "structuredClone"], async () => {
    const { strong, weak } = weakRef({ postMessage() {} }, { data: 1 });
    weak.cancel();
    assertMatch(strong.id, /[1-9a-z].*-/);
    assertEquals((await assertRejects(() => weak.down, Error)).name, "AbortError");
  }));

it("share and adopt name MessageChannel when it is missing, and count no copy", () =>
  without(["MessageChannel", "MessagePort"], async () => {
    const { strong, weak } = weakRef();
    assertThrows(() => strong.share(), Error, "this runtime has no MessageChannel");
    await assertRejects(() => adopt(wrong({})), Error, "this runtime has no MessageChannel");
    strong.release();
    assert(!weak.active);
  }));

it(
  "share and adopt refuse a Bun whose ports do not report a dead worker",
  onlyIf(runtime !== "bun", "Bun's version cannot be faked"),
  () =>
    without(["Bun"], async () => {
      global.Bun = { version: "1.3.14" };
      const { strong } = weakRef();
      assertThrows(() => strong.share(), Error, "needs Bun 1.4 or later");
      await assertRejects(() => adopt(wrong({})), Error, "needs Bun 1.4 or later");
      strong.release();
    }),
);

it("weak.signal names AbortController when it is missing", () =>
  without(["AbortController"], () => {
    assertThrows(() => weakRef().weak.signal, Error, "this runtime has no AbortController");
  }));

const withTimers = onlyIf(runtime !== "workerd", "a finalizer may set no timer");

it(
  "An owner's error is reported without queueMicrotask, and stops no other DOWN",
  withTimers,
  () =>
    without(["queueMicrotask"], async () => {
      const errors: unknown[] = [];
      const { setTimeout } = global;
      global.setTimeout = (run: () => void, ...rest: unknown[]) =>
        setTimeout(() => {
          try {
            run();
          } catch (error) {
            errors.push(error);
          }
        }, ...rest);
      try {
        for (let i = 0; i < 3; i++) weakRef(() => JSON.parse("{"));
        await collectUntil(() => errors.length === 3);
        assert(errors.every((error) => error instanceof SyntaxError));
      } finally {
        global.setTimeout = setTimeout;
      }
    }),
);
