// The verdict of `weak-ref watch`, on the readings of a simulated process.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { SNAPSHOT_ONLY } from "../../src/heap/graph/source_files.ts";
import { makerOf, Makers } from "../../src/heap/watch/makers.ts";
import { type Reading, SAMPLE_BYTES } from "../../src/heap/watch/readings.ts";
import { leastVisibleBytes } from "../../src/heap/watch/survivors.ts";
import { judgeReadings } from "../../src/heap/watch/verdict.ts";
import { hasAnalysis } from "../leaks/support.ts";

const SAMPLES = 12_000;

/** A function that makes every `gap`th sample. Times are shares of the whole watch's work. */
interface Maker {
  name: string;
  gap: number;
  /** How long an object lives, by default for ever. */
  life?: number;
  from?: number;
  until?: number;
}

interface Simulation {
  /** The share of the work that is done by each share of the time. */
  load?: (time: number) => number;
  /** Memory that no sample shows. */
  heap?: (time: number) => number;
  buffers?: (time: number) => number;
  samples?: number;
}

function readingsOf(makers: Maker[], simulation: Simulation = {}): Reading[] {
  const { load = (time) => time, heap = () => 0, buffers, samples: total = SAMPLES } = simulation;
  return Array.from({ length: 13 }, (_, i) => {
    const now = load(i / 12) * total;
    const sites = makers.map(({ name, gap, life = Infinity, from = 0, until = 1 }, line) => {
      const samples = [];
      for (
        let ordinal = from * total + gap;
        ordinal <= Math.min(now, until * total);
        ordinal += gap
      ) {
        if (ordinal > now - life * total) samples.push({ size: SAMPLE_BYTES, ordinal });
      }
      const frame = { functionName: name, url: "/app.js", lineNumber: line, columnNumber: 0 };
      return { stack: [frame], samples };
    }).filter(({ samples }) => samples.length > 0);
    const sampled = sites.reduce((sum, { samples }) => sum + samples.length * SAMPLE_BYTES, 0);
    return {
      elapsedMs: i * 25_000,
      sites,
      heapBytes: 30e6 + sampled + heap(i / 12),
      bufferBytes: buffers?.(i / 12),
      risenBytes: now * SAMPLE_BYTES,
    };
  });
}

function resultOf(readings: Reading[], ignored = "nothing", loss?: string) {
  const makers = new Makers(SNAPSHOT_ONLY, (report) => report.includes(` ${ignored} (`));
  const result = judgeReadings(readings, makers, loss);
  const names = result.findings.map(({ stack }) => makerOf(makers.originOf(stack))!.name);
  return { ...result, summary: [result.verdict, ...names].join(" ") };
}

function summaryOf(makers: Maker[], simulation?: Simulation): string {
  return resultOf(readingsOf(makers, simulation)).summary;
}

const LEAK = { name: "leak", gap: 100 };
const CACHE = { name: "cache", gap: 10, life: 0.3 };
/** The cache was full before the watch, so its old entries, which have no samples, die meanwhile. */
const FULL = { heap: (time: number) => -Math.min(time, 0.3) * SAMPLES / 10 * SAMPLE_BYTES };

describe("The verdict on a watched process", () => {
  it("names a leak with its rate, and not the cache beside it", hasAnalysis, () => {
    const { summary, findings } = resultOf(readingsOf([CACHE, LEAK], FULL));
    assertEquals(summary, "leak leak");
    assert(Math.abs(findings[0].gain / (120 * SAMPLE_BYTES) - 1) < 0.02);
  });

  it("passes set-up, a full cache, and a process of which nothing survives", hasAnalysis, () => {
    assertEquals(summaryOf([{ name: "setUp", gap: 5, until: 0.05 }]), "none");
    assertEquals(summaryOf([CACHE], FULL), "none");
    assertEquals(summaryOf([]), "none");
  });

  it("finds a leak although the load pauses, starts late or ends early", hasAnalysis, () => {
    const loads = [
      (time: number) => time < 0.25 ? 2 * time : Math.max(0.5, 2 * time - 1),
      (time: number) => Math.max(0, 3 * time - 2),
      (time: number) => Math.min(1, 3 * time),
    ];
    for (const load of loads) assertEquals(summaryOf([LEAK], { load }), "leak leak");
  });

  it("finds a leak that passes to the caller that inlines it", hasAnalysis, () => {
    const makers = [{ ...LEAK, until: 0.45 }, { name: "caller", gap: 100, from: 0.45 }];
    assertEquals(summaryOf(makers), "leak leak caller");
  });

  it("finds a leak that is spread over many functions", hasAnalysis, () => {
    const makers = Array.from(
      { length: 40 },
      (_, i) => ({ name: `f${i}`, gap: 1200, from: i / 400 - 0.1 }),
    );
    assertMatch(summaryOf(makers), /^leak f\d+ f\d+ f\d+$/);
  });

  it("does not call it a leak when many functions each leave something once", hasAnalysis, () => {
    const compiled = Array.from({ length: 60 }, (_, i) => (
      { name: `f${i}`, gap: 10, from: i / 60, until: i / 60 + 0.002 }
    ));
    assertMatch(summaryOf(compiled), /^unknown/);
  });

  it("cannot tell of a full cache whose entries outlive the watch", hasAnalysis, () => {
    const heap = (time: number) => -time * 120 * SAMPLE_BYTES;
    const { summary, reason } = resultOf(readingsOf([LEAK], { heap }));
    assertEquals(summary, "unknown leak");
    assertMatch(reason!, /the heap has not grown/);
  });

  it(
    "cannot tell of a cache that fills late in the watch, or of a leak that starts late",
    hasAnalysis,
    () => {
      assertEquals(summaryOf([{ name: "cache", gap: 10, life: 0.85 }]), "unknown cache");
      assertEquals(summaryOf([{ name: "cache", gap: 10, until: 0.7 }]), "unknown cache");
      assertEquals(summaryOf([{ ...LEAK, gap: 20, from: 0.6 }]), "unknown leak");
    },
  );

  it("does not let discarded code hide a leak", hasAnalysis, () => {
    assertEquals(summaryOf([LEAK], { heap: (time) => time > 0.4 ? -9e6 : 0 }), "leak leak");
  });

  it("finds buffers that grow, and never passes a heap that has risen once", hasAnalysis, () => {
    const { verdict, risen } = resultOf(readingsOf([], { buffers: (time) => time * 50e6 }));
    assertEquals([verdict, risen], ["leak", { memory: "buffers", bytes: 50e6, isSteady: true }]);
    assertEquals(summaryOf([], { heap: (time) => time > 0.5 ? 20e6 : 0 }), "unknown");
    assertEquals(summaryOf([], { buffers: (time) => time * 12 % 3 === 1 ? 50e6 : 0 }), "none");
  });

  it("finds a leak that the profiler does not see, and blames no cache for it", hasAnalysis, () => {
    const small = { name: "cache", gap: 100, life: 0.1 };
    assertEquals(summaryOf([small], { heap: (time) => time * 50e6 }), "leak");
    const discarded = (time: number) => time * 10e6 - (time > 0.2 ? 2e6 : 0);
    assertEquals(summaryOf([{ name: "part", gap: 2000 }], { heap: discarded }), "leak part");
    assertEquals(
      resultOf(readingsOf([LEAK], { heap: (time) => time * 50e6 })).risen?.memory,
      "heap",
    );
    const unseen = leastVisibleBytes(readingsOf([]));
    assertEquals(summaryOf([], { heap: (time) => time * unseen }), "unknown");
  });

  it("finds a leak of objects that the runtime has made", hasAnalysis, () => {
    const readings = readingsOf([{ name: "parser", gap: 20 }]);
    for (const { sites } of readings) sites.forEach(({ stack }) => stack[0].url = "node:http");
    const { verdict, findings } = judgeReadings(readings, new Makers(SNAPSHOT_ONLY));
    assertEquals([verdict, findings.length], ["leak", 1]);
  });

  it(
    "cannot tell of too little work, too little time, or a process that has ended",
    hasAnalysis,
    () => {
      assertMatch(resultOf(readingsOf([], { samples: 100 })).reason!, /nearly idle/);
      for (const count of [0, 1, 4]) {
        assertMatch(resultOf(readingsOf([]).slice(0, count)).reason!, /too short/);
      }
      const brief = readingsOf([LEAK]).map((reading, i) => ({ ...reading, elapsedMs: i * 100 }));
      assertEquals(resultOf(brief).summary, "unknown leak");
      assertEquals(resultOf(readingsOf([LEAK]), undefined, "it ended").summary, "unknown leak");
    },
  );

  it("drops an ignored function with its bytes, and keeps the others", hasAnalysis, () => {
    const known = { name: "known", gap: 5 };
    const { summary, ignored } = resultOf(readingsOf([known]), "known");
    assertEquals([summary, ignored], ["none", 1]);
    assertEquals(resultOf(readingsOf([known, LEAK]), "known").summary, "leak leak");
  });
});
