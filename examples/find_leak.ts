// Finds a forgotten listener, then proves the fix. It needs no flag and no permission.
import { EventEmitter } from "node:events";
import { assertCollected, whyAlive } from "@weak/ref";

export const bus = new EventEmitter();

class Chart {
  points = 0;
  #draw = () => this.points++;

  open(): void {
    bus.on("tick", this.#draw);
  }

  close(): void {
    bus.off("tick", this.#draw);
  }
}

// A function of its own, so that no variable of the caller's holds the chart.
function show({ close }: { close: boolean }): WeakRef<Chart> {
  const chart = new Chart();
  chart.open();
  if (close) chart.close();
  return new WeakRef(chart);
}

console.log(await whyAlive(show({ close: false })));

await assertCollected(show({ close: true }));
console.log("A chart that was closed is collected.");
