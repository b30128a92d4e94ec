// Decides whether a series grows across snapshot files. Nobody knows how much work was done in the
// interval between two files, so there are no rates to compare. A leak is proved by growth in the
// last interval and an earlier one, if the objects of the earlier one are still alive. Those of
// requests that were in flight are not. Other growth is reported only if it is large, and then as
// a possible leak.
import type { Series, Trend } from "./series.ts";

/** The least gain in one interval that counts as growth, and the least that is large. */
const GAINS = {
  count: { least: 5, large: 200 },
  references: { least: 20, large: 1000 },
  length: { least: 1024, large: 256 * 1024 },
  capacity: { least: 1024, large: 256 * 1024 },
};

export function judgeByIntervals({ measure, values, ages }: Series): Trend | undefined {
  const { least, large } = GAINS[measure];
  const last = values.length - 1;
  const gainIn = (interval: number) => values[interval] - values[interval - 1];
  // Growth is followed back to the last interval in which the series fell.
  let since = last;
  while (since > 0 && gainIn(since) > -least) since--;
  const intervals = values.map((_, i) => i).slice(since + 1);
  const grown = intervals.filter((interval) => gainIn(interval) >= least);
  const isLarge = grown.some((interval) => gainIn(interval) >= large);
  // A capacity that has not changed may only have room left from the last time that it grew.
  if (grown.at(-1) !== last && !(measure === "capacity" && isLarge)) return undefined;

  const haveSurvived = (interval: number) =>
    !ages || ages.survivors[interval + 1] >= gainIn(interval) / 2;
  const earlier = grown.filter((interval) => interval < last);
  if (grown.at(-1) === last && earlier.some(haveSurvived)) return { certainty: "proved", since };
  if (last === 1) return { certainty: "possible", since };
  if (measure === "capacity") return isLarge ? { certainty: "possible", since } : undefined;
  // If the objects of the interval before have died, then these probably come and go too.
  const isTurnover = ages !== undefined && ages.survivors[last] < ages.added[last - 1] / 2;
  const isRising = earlier.some((interval) => gainIn(interval) >= large);
  const isPossible = gainIn(last) >= large && (!isTurnover || isRising);
  return isPossible ? { certainty: "possible", since } : undefined;
}
