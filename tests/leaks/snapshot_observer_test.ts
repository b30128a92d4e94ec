import { describe, it } from "@std/testing/bdd";
import { assert } from "@std/assert";
import { limitsFor } from "../../src/leaks/check/limits.ts";
import { withOwnObjects } from "../../src/leaks/own_objects.ts";
import { onV8 } from "./support.ts";

describe("a reading by snapshot", () => {
  it("leaves the buffers that it shows out of the external memory", onV8, async () => {
    // As in the library, these are loaded only on a runtime that takes snapshots.
    const { LocalProgram } = await import("../../src/leaks/check/local_program.ts");
    const { SnapshotObserver } = await import("../../src/leaks/check/snapshot_observer.ts");
    const limits = limitsFor(100);
    const program = new LocalProgram(() => {}, { limits, withOwnObjects } as never, () => {});
    const observer = new SnapshotObserver(program, []);
    const gauge = program.gauges.findIndex(({ name }) => name.startsWith("buffers"));
    const read = async () => (await observer.read([], limits)).reading.levels[gauge];

    const before = await read();
    const batch = Array.from({ length: 500 }, () => new Uint8Array(80_000));
    const change = await read() - before;
    assert(Math.abs(change) < 10e6, `${batch.length} buffers of 80 KB changed it by ${change}`);
  });
});
