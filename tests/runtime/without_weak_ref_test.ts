import "../support/remove_weak_ref.ts";
import { describe, it } from "@std/testing/bdd";
import { assert, assertStrictEquals, assertThrows } from "@std/assert";
import * as lib from "@weak/ref";

describe("Without WeakRef", () => {
  it("the import succeeds, and what needs no weak reference works", () => {
    // Not assertEquals, which needs WeakRef itself.
    assertStrictEquals(lib.capabilities().weakRef, false);
    assertStrictEquals(lib.capabilities().finalization, false);
    assert(lib.structural.equals([{ a: 1 }], [{ a: 1 }]) && !lib.isDown({}));
  });

  it("use is refused by the name of the missing feature", () => {
    const uses = [
      () => new lib.WeakSet(),
      () => new lib.WeakKeyMap(),
      () => new lib.WeakValueMap(),
      () => new lib.WeakCache({ keep: 1 }),
      () => lib.weakMemo(() => 0),
      () => lib.interner(),
      () => lib.weakProxy({}),
      () => lib.weakMethod([], "pop"),
    ];
    for (const use of uses) assertThrows(use, Error, "this runtime has no WeakRef");
    assertThrows(() => lib.weakRef(), Error, "this runtime has no FinalizationRegistry");
  });
});
