// A listener that does not keep its object alive, and is removed when the object is gone.
import { collectUntil, type Down, monitor, weakMethod } from "@weak/ref";

const clock = new EventTarget();
let removed = 0;

function unsubscribe({ data: listener }: Down<(event: Event) => void>): void {
  clock.removeEventListener("tick", listener);
  removed++;
}

class Display {
  readonly #room: string;

  constructor(room: string) {
    this.#room = room;
    const listener = weakMethod(this as Display, "show");
    clock.addEventListener("tick", listener);
    monitor(this, unsubscribe, { data: listener });
  }

  show(event: Event): void {
    console.log(`${this.#room} shows ${event.type}`);
  }
}

export const kitchen: Display = new Display("kitchen");
new Display("hall");
clock.dispatchEvent(new Event("tick"));

await collectUntil(() => removed > 0);
clock.dispatchEvent(new Event("tick"));
console.log(`listeners removed: ${removed}`);
