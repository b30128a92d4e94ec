// Decides whether a series grows across snapshot files. Nobody knows how much work was done in the
// interval between two files, so there are no rates to compare. A leak is proved by growth in the
// last interval and an earlier one, if the objects of the earlier one are still alive. Those of
// requests that were in flight are not. Other growth is reported only if it is large, and then as
// a possible leak.
import type { Series, Trend } from "./series.ts";

/** The least gain in one interval that counts as growth, and the least that is large. */
const GAINS = {
  count: { least: 5, large: 200 },
  // Many groups together drift further by chance than one does.
  merged: { least: 25, large: 200 },
  references: { least: 20, large: 1000 },
  length: { least: 1024, large: 256 * 1024 },
  // A container of numbers is resized ever more rarely, so even one small step counts as large.
  capacity: { least: 1024, large: 16 * 1024 },
};

export function judgeByIntervals(series: Series): Trend | undefined {
  const { measure, values, ages, bytes, oldReferences, transientGain = 0, mayBeFields } = series;
  const { least, large } = GAINS[series.isMerged ? "merged" : measure];
  const last = values.length - 1;
  const gainIn = (i: number) => values[i] - values[i - 1];
  const hasGainedLargeObjects = (i: number) =>
    bytes !== undefined && gainIn(i) > 0 && ages?.added[i] !== 0 &&
    bytes[i] - bytes[i - 1] >= GAINS.length.large;
  const isLarge = (i: number) => gainIn(i) >= large || hasGainedLargeObjects(i);
  /**
   * Whether half of what an interval has added, or half of a whole string, was still there at the
   * end of the next one.
   */
  function hasLasted(i: number): boolean {
    if (series.keptLength) return series.keptLength[i + 1] >= values[i] / 2;
    if (oldReferences) return oldReferences[i + 1] >= values[i] - Math.max(gainIn(i), 0) / 2;
    return !ages || ages.survivors[i + 1] >= (gainIn(i) > 0 ? gainIn(i) : ages.added[i]) / 2;
  }

  // Only growth since the last fall of `least` or more counts.
  let since = last;
  while (since > 0 && gainIn(since) > -least) since--;
  const grown = [...values.keys()].filter((i) => i > since && (gainIn(i) >= least || isLarge(i)));
  const earlier = grown.filter((i) => i < last);
  const possible: Trend = { certainty: "possible", since };
  // A capacity that has not changed may only have room left from the last time that it grew.
  if (!grown.includes(last)) {
    return measure === "capacity" && earlier.some(isLarge) ? possible : undefined;
  }
  // A merged count can grow first through set-up and then through more requests in flight. So its
  // last gain must still be enough without the short-lived objects.
  const mayBeLasting = transientGain === 0 || gainIn(last) - transientGain >= least;
  // Objects of a fixed size gain references when their empty fields are set, as the timer of a
  // socket does when it falls idle. That takes no memory, so it proves no leak.
  if (mayBeLasting && !mayBeFields && earlier.some(hasLasted)) {
    const survivors = ages?.survivors[last] ?? 0;
    const isAmongShortLived = survivors >= least && survivors < ages!.added[last - 1] / 2;
    return { certainty: "proved", since, isAmongShortLived };
  }
  if (last === 1) return possible;
  // If the objects of the interval before have died, then these probably come and go too.
  return isLarge(last) && (hasLasted(last - 1) || earlier.some(isLarge)) ? possible : undefined;
}
