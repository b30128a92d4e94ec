import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { NativeMemory } from "../../src/leaks/check/native_memory.ts";
import { hasAnalysis } from "./support.ts";

interface Round {
  /** The most memory that its objects and buffers take. They take 20 MB before and after it. */
  peak: number;
  /** The native memory at its start, if a reading has changed that, and at its end. */
  start?: number;
  end: number;
}

/** The gains after these rounds, which start from 40 MB of native memory. */
function gainsAfter(rounds: Round[]): { gain: number; doubtfulGain: number } {
  const memory = new NativeMemory();
  const usage = (native: number) => ({ native, reserved: 20, objects: 10 });
  let native = 40;
  for (const { peak, start, end } of rounds) {
    memory.startRound(usage(start ?? native));
    memory.notePeak({ reserved: peak });
    memory.update(usage(native = end));
  }
  return { gain: memory.gain, doubtfulGain: memory.doubtfulGain };
}

describe("the native memory that rounds gain", () => {
  it("is in doubt where a higher peak of objects explains it", hasAnalysis, () => {
    const rounds = [{ peak: 45, end: 63 }, { peak: 70, end: 93 }, { peak: 160, end: 174 }];
    assertEquals(gainsAfter(rounds), { gain: 0, doubtfulGain: 134 });
  });

  it("counts once that peak has stopped rising", hasAnalysis, () => {
    const rounds = [{ peak: 90, end: 120 }, { peak: 90, end: 150 }, { peak: 95, end: 210 }];
    assertEquals(gainsAfter(rounds), { gain: 90, doubtfulGain: 80 });
  });

  it("leaves out what a snapshot has taken, and a return to an old level", hasAnalysis, () => {
    const rounds = [{ peak: 20, start: 200, end: 100 }, { peak: 20, end: 205 }];
    assertEquals(gainsAfter(rounds), { gain: 5, doubtfulGain: 0 });
  });
});
