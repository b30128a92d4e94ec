// Compiled, never run.
import { type Down, type Equality, type Monitor, monitor, type MonitorOptions } from "@weak/ref";
import { type Owner, structural, WeakKeyMap, weakMethod, weakRef, WeakSet } from "@weak/ref";
import { Cleaner, type CleanerStats, type Resource, WeakCache, weakMemo } from "@weak/ref";

/** Compiles only if the type is exactly `T`, and so never for `any`. */
declare function exactly<T>(): <U>(
  value: U,
  ...same: (<X>() => X extends T ? 1 : 2) extends <X>() => X extends U ? 1 : 2 ? [] : [never]
) => void;

export class Button {
  onClick(times: number): string {
    return `${times}`;
  }
  #onKey(_key: string): void {}
  listen(): void {
    exactly<string | undefined>()(weakMethod(this, "onClick")(1));
    weakMethod(this, this.#onKey)("a");
    // @ts-expect-error: the wrong argument
    weakMethod(this, "onClick")("1");
    // @ts-expect-error: no such method
    weakMethod(this, "onHover");
  }
}
weakMethod<Button, "onClick">(new Button(), "onClick")(1);
weakMethod(new Date(), "" as "getTime" | "toISOString")();

const readsText = (down: Down<string>) => down.data.length;
// @ts-expect-error: no data
weakRef(readsText);
// @ts-expect-error: no data
weakRef<string>(readsText);
// @ts-expect-error: no data
weakRef(readsText, { atExit: true });
// @ts-expect-error: no data
monitor({}, readsText);
// @ts-expect-error: no data
monitor({}, readsText, {});
exactly<Monitor<string>>()(weakRef(readsText, { data: "a" }).weak);
weakRef((down) => exactly<number>()(down.data), { data: 1 });
weakRef((down) => exactly<undefined>()(down.data), { atExit: true });
weakRef((_down: Down<"a" | "b">) => {}, { data: "a" });
weakRef((_down: Down<unknown>) => {});
export function forward<D>(
  owner?: Owner<D | undefined>,
  options?: MonitorOptions<D>,
): Monitor<D | undefined>[] {
  return [weakRef(owner, options).weak, monitor({}, owner, options)];
}

const point = { x: 1 };
const points = new WeakKeyMap([[point, "a"]], { equality: structural });
exactly<WeakKeyMap<{ x: number }, string>>()(points);
declare const byTime: Equality<Date>;
exactly<WeakKeyMap<Date, unknown>>()(new WeakKeyMap(null, { equality: byTime }));
new WeakKeyMap([[point, 1]], { equality: { hash: (key) => key.x, equals: (a, b) => a.x === b.x } });
exactly<{ x: number }[]>()([...new WeakSet([point])]);
export const asSet: ReadonlySet<object> = new WeakSet([point]);
export const asMap: ReadonlyMap<object, string> = points;
exactly<WeakSet<Date | RegExp>>()(new WeakSet([new Date()]).union(new Set([/a/])));
// @ts-expect-error: a number cannot be held weakly
new WeakSet([point]).union(new Set([1]));

const cache = new WeakCache<number, Date>({
  keep: 1,
  onCollected: (key) => exactly<number>()(key),
});
exactly<Promise<Date>>()(cache.getOrLoad(1, (key) => Promise.resolve(new Date(key))));
exactly<string>()(weakMemo((date: Date, pad: number) => `${date}`.padEnd(pad))(new Date(), 1));
exactly<Promise<Date | undefined>>()(cache.getOrLoad(1, () => null, { optional: true }));
exactly<number>()(weakMemo(<T>(xs: T[]) => xs[0])([1]));
exactly<unknown>()(weakMemo((value) => value)(1));
exactly<boolean>()(weakMemo((n: number) => n, { keepRejected: true }).delete(1));
// @ts-expect-error: `this` is not passed on
weakMemo(function (this: Button) {});

const files = new Cleaner({ close: (_fd: number) => {}, onForgotten: (fd) => fd.toFixed() });
const file = files.own(1, { parent: new Cleaner({ close: readsText }).own(null!) });
exactly<Resource<number>>()(file);
exactly<Promise<Resource<number>>>()(files.open(() => Promise.resolve(1), { parent: file }));
exactly<Promise<string>>()(file.use((fd) => Promise.resolve(`${fd}`)));
exactly<Promise<void>>()(Promise.resolve(file[Symbol.asyncDispose]()));
exactly<number>()(files.own(1, { strong: true }).disown());
exactly<Promise<void>>()(files.drain({ signal: new AbortController().signal }));
exactly<CleanerStats>()(files.stats());
// @ts-expect-error: the wrong kind of value
files.own("1");
// @ts-expect-error: `own` never waits
files.own(1, { signal: new AbortController().signal });

weakRef().strong[Symbol.dispose]();
// @ts-expect-error: a ticket is not `any`
weakRef().strong.share().missing;
