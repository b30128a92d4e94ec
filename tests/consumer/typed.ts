// Compiled and run as a user's program, against each form of the package. It needs no permission.
import { adopt, collectUntil, type Down, interner, type StrongRef, structural } from "@weak/ref";
import { WeakKeyMap, weakMethod, weakProxy, weakRef, WeakSet, WeakValueMap } from "@weak/ref";

async function main(): Promise<void> {
  const downs: Down<number>[] = [];
  {
    using strong: StrongRef = weakRef((down) => downs.push(down), { data: 1, atExit: true }).strong;
    using _copy = await adopt(strong.share());
  }
  const key = interner<number[]>()([1, 2]);
  const set = new WeakSet([key, [3]]);
  await collectUntil(() => set.size === 1);
  const results: unknown[] = [
    downs[0].reason,
    [...set.union(new Set([key]))].length,
    new WeakKeyMap([[key, "equal"]], { equality: structural }).get([1, 2]),
    new WeakValueMap([["a", key]]).get("a")?.length,
    weakProxy(key).length,
    weakMethod(key, "join")("+"),
  ];
  console.log(results.join(" "));
}

export function misuse(): void {
  // @ts-expect-error: fails to fail if the package's types have decayed to `any`
  new WeakSet([1]);
}

void main();
