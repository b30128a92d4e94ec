import { it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { assertType, type IsExact } from "@std/testing/types";
import { type Down, type Monitor, monitor, type MonitorOptions, weakRef } from "@weak/ref";

it("An owner that needs data is refused with options that may lack it", () => {
  const readsText = (down: Down<string>) => down.data.length;
  const options: MonitorOptions<string> = {};
  const monitors = [
    // @ts-expect-error: `data` may be missing
    weakRef(readsText, options).weak,
    // @ts-expect-error: the same with an explicit type
    weakRef<string>(readsText, options).weak,
    // @ts-expect-error: the same for an owner that has postMessage
    weakRef({ postMessage: readsText }, options).weak,
    // @ts-expect-error: the same for a target
    monitor(options, readsText, options),
  ];
  const { weak } = weakRef((down) => down.data?.length, options);
  assertType<IsExact<typeof weak, Monitor<string | undefined>>>(true);
  assertEquals([...monitors, weak].map((each) => each.cancel()), Array(5).fill(true));
});
