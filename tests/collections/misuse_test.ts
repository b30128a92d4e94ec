import { describe, it } from "@std/testing/bdd";
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { collectUntil, interner, monitor, structural, weakRef } from "@weak/ref";
import { capabilities, WeakKeyMap, WeakSet, WeakValueMap } from "@weak/ref";
import "../support/gc.ts";
import { onlyIf, wrong } from "../support/runtime.ts";

describe("Misuse gets an error that says what is wrong:", () => {
  const CALL = "write new WeakKeyMap(entries, { equality })";

  it("an equality or the options in the wrong place", () => {
    assertThrows(
      () => new WeakKeyMap([], wrong(structural)),
      TypeError,
      "options are { equality }",
    );
    assertThrows(() => new WeakKeyMap(wrong({ equality: structural })), TypeError, CALL);
    assertThrows(() => new WeakKeyMap(wrong(structural)), TypeError, CALL);
    assertThrows(() => interner(wrong({ equality: structural })), TypeError, "hash() and equals()");
    assertThrows(() => interner(wrong({ equality: {} })), TypeError, "write interner(equality)");
  });

  it("what is not iterable", () => {
    assertThrows(() => new WeakSet(wrong({})), TypeError, "write new WeakSet([a, b])");
    assertThrows(
      () => new WeakSet().merge(wrong(5)),
      TypeError,
      "5 is not iterable; write set.merge(",
    );
    assertThrows(() => new WeakSet().replace(wrong(null)), TypeError, "write set.replace(");
    assertThrows(
      () => new WeakValueMap(wrong({})),
      TypeError,
      "write new WeakValueMap([[key, value]])",
    );
  });

  it("a promise for an answer", async () => {
    const later = wrong(() => ({ then() {} }));
    const first = {};
    const map = new WeakKeyMap([[first, 1]], { equality: { hash: () => 0, equals: later } });
    assertThrows(() => map.set({}, 2), TypeError, "equals() must return a boolean");
    assertEquals([...map], [[first, 1]]);

    const value = () => ({ hashCode: () => 0, equals: later });
    assertThrows(() => new WeakKeyMap([[value(), 1], [value(), 2]]), TypeError, "not a promise");
    assertThrows(() => structural.equals([value()], [value()]), TypeError, "not a promise");
    assertThrows(
      () => structural.hash({ ...value(), hashCode: later }),
      TypeError,
      "not a promise",
    );
    await assertRejects(() => collectUntil(later), TypeError, "not a promise");
  });

  const hasDown = onlyIf(capabilities().finalization, "no FinalizationRegistry");
  it("a method that is torn off its handle or monitor", hasDown, () => {
    const { strong: { release, share }, weak: { cancel } } = weakRef();
    assertThrows(() => release(), TypeError, "as in strong.release()");
    assertThrows(() => share(), TypeError, "as in strong.share()");
    assertThrows(() => cancel(), TypeError, "as in weak.cancel()");
  });

  it("a signal for the options, or the options for the owner", hasDown, () => {
    const { signal } = new AbortController();
    assertThrows(() => monitor({}, undefined, wrong(signal)), TypeError, "the options are");
    assertThrows(() => weakRef(wrong({ data: 1 })), TypeError, "Options come after the owner");
  });
});
