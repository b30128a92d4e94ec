import type { Down } from "@weak/ref";

/** An owner that records what it gets. Its closure sees nothing of the test's. */
export function inbox<D = undefined>() {
  const downs: Down<D>[] = [];
  return {
    downs,
    owner: (down: Down<D>) => void downs.push(down),
    reasons: () => downs.map((down) => down.reason),
  };
}
