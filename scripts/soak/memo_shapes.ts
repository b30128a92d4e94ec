// weakMemo in every shape of up to three arguments. Each argument is an ever-new primitive, a
// short-lived object or a long-lived one. Each call ends in one of those three, in a promise, or by
// being deleted. In no shape does the number of calls that can still hit grow, so the heap must
// not.
import assert from "node:assert/strict";
import { weakMemo } from "@weak/ref";
import type { Scenario } from "./scenarios.ts";

const KINDS = ["primitive", "short-lived", "long-lived"] as const;
type Kind = typeof KINDS[number];

const ENDINGS = [...KINDS, "fulfilled", "rejected", "pending", "deleted"] as const;
type Ending = typeof ENDINGS[number];

const KEEP = 100;
const STEPS = 100_000;
const SHORT_STEPS = 12_000;
const WARM_UP = 4000;
/** Long-lived results keep up to 10,000 surplus calls, whose tables take this long to settle. */
const LONG_WARM_UP = 40_000;
/** The size of a pool whose objects are used again and again. */
const FEW = 200;

function shapesOf(length: number): Kind[][] {
  if (length === 0) return [[]];
  return shapesOf(length - 1).flatMap((shape) => KINDS.map((kind) => [...shape, kind]));
}

/** Tells, for each place, how many different long-lived objects are passed there. */
function poolSizes(shape: Kind[], ending: Ending, steps: number): number[] {
  // No long-lived object is used twice, so that even one record for each would show.
  if (shape.includes("primitive")) return shape.map(() => steps);
  // These calls can hit for as long as their arguments live, so they have to repeat.
  const stays = !shape.includes("short-lived") && ending !== "rejected" && ending !== "deleted";
  // A call of objects alone may leave one record for its first argument: see docs/caches.md.
  return shape.map((_, place) => stays || place === 0 ? FEW : steps);
}

function computeFor(ending: Ending): (...args: unknown[]) => unknown {
  const results = Array.from({ length: FEW }, () => ({}));
  const pending = new Promise(() => {});
  let calls = 0;
  return {
    "primitive": () => calls++,
    "short-lived": (...args: unknown[]) => args,
    "long-lived": () => results[calls++ % FEW],
    "fulfilled": (...args: unknown[]) => Promise.resolve(args),
    "rejected": (...args: unknown[]) => Promise.reject(args),
    "pending": () => pending,
    "deleted": () => results[0],
  }[ending];
}

function scenarioFor(shape: Kind[], ending: Ending): Scenario {
  const hasSurplus = ending === "long-lived" && shape.includes("primitive");
  return {
    name: `weakMemo shape (${shape.join(", ")}): ${ending}`,
    steps: STEPS,
    shortSteps: SHORT_STEPS,
    warmUp: hasSurplus && !shape.includes("short-lived") ? LONG_WARM_UP : WARM_UP,
    readings: 2,
    collectEvery: 2000,
    start(steps) {
      const sizes = poolSizes(shape, ending, steps);
      const pools = shape.map((kind, place) =>
        kind === "long-lived" ? Array.from({ length: sizes[place] }, () => ({})) : []
      );
      const argsAt = (i: number) =>
        shape.map((kind, place) => {
          if (kind === "long-lived") return pools[place][i % sizes[place]];
          return kind === "primitive" ? i : {};
        });
      const memo = weakMemo(computeFor(ending), { keep: KEEP });
      function call(args: unknown[]): unknown {
        const result = memo(...args);
        if (ending === "rejected") (result as Promise<unknown>).catch(() => {});
        return result;
      }
      return {
        step(i) {
          const args = argsAt(i);
          call(args);
          if (ending === "deleted") assert(memo.delete(...args));
        },
        verify() {
          const args = argsAt(0);
          assert.equal(call(args), call(args));
          assert(memo.delete(...args));
        },
      };
    },
  };
}

export const MEMO_SHAPES: Scenario[] = [0, 1, 2, 3].flatMap(shapesOf).flatMap((shape) =>
  ENDINGS.map((ending) => scenarioFor(shape, ending))
);
