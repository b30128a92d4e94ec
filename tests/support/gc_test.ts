import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { canEnterGap, dropped, forceGc, gap } from "./gc.ts";
import { onlyIf } from "./runtime.ts";

describe("gap", () => {
  const synchronous = onlyIf(canEnterGap, "no synchronous collector");

  it("lets no other collection take its objects first", synchronous, async () => {
    const probe = dropped(() => {});
    const survived = new Promise((resolve) =>
      setTimeout(() => {
        forceGc();
        resolve(probe.deref() !== undefined);
      })
    );
    await gap(probe);
    assertEquals([await survived, probe.deref()], [true, undefined]);
  });
});
