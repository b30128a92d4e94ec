import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { structural, unwrap, weakProxy } from "@weak/ref";
import { builtin, global, inBrowser, onlyIf, onServer } from "../support/runtime.ts";

const hasRealms = onlyIf(onServer || inBrowser, "no other realm");

function foreign(code: string) {
  if (onServer) return builtin("vm").runInNewContext(`(${code})`);
  const frame = global.document.createElement("iframe");
  return global.document.body.appendChild(frame).contentWindow.eval(`(${code})`);
}

// deno-fmt-ignore
const SOURCES = [
  "{ a: [1] }", "[1]", "new Date(1)", "/a/g", "new Uint8Array([1])", "new Int8Array([1])",
  "new Float64Array(100)", "new BigInt64Array(1)", "new Map([[[1], { b: 2 }]])", "new Set([[1]])",
  "((a) => a.a = [a])({})",
];

describe("A value from another realm", () => {
  it("equals its like from this one, and nothing else", hasRealms, () => {
    const make = `[${SOURCES}]`;
    const ours: unknown[] = (0, eval)(make), theirs: unknown[] = foreign(make);
    ours.forEach((a, i) =>
      theirs.forEach((b, j) => {
        const same = structural.hash(a) === structural.hash(b);
        const verdicts = [structural.equals(a, b), structural.equals(b, a), same];
        assertEquals(verdicts, Array(3).fill(i === j), `${SOURCES[i]} and ${SOURCES[j]}`);
      })
    );
  });

  it("is not taken for a built-in by its name", hasRealms, () => {
    assert(!structural.equals({}, foreign("new (class Object {})")));
    assert(!structural.equals([], foreign("new (class Array extends globalThis.Array {})")));
    assert(!structural.equals(new Map(), foreign("new (class Map {})")));
  });

  it("can be called and bound through a weak proxy", hasRealms, () => {
    const add = foreign("(a, b) => a + b"), proxy = weakProxy(add);
    assertEquals([proxy.call(null, 1, 2), proxy.bind(null, 1)(2)], [3, 3]);
    // A wrapped `bind` would be given the target, and capture it.
    assertThrows(() => unwrap(proxy.bind), TypeError, "not a weak proxy");
  });
});
