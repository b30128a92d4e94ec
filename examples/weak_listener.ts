// A listener that does not keep its object alive, and is removed when the object is gone.
import { collectUntil, monitor, weakMethod } from "@weak/ref";

const clock = new EventTarget();
let removed = 0;

function count(): void {
  removed++;
}

class Display {
  readonly #room: string;

  constructor(room: string) {
    this.#room = room;
    const { signal } = monitor(this, count);
    clock.addEventListener("tick", weakMethod(this, this.#show), { signal });
  }

  #show(event: Event): void {
    console.log(`${this.#room} shows ${event.type}`);
  }
}

export const kitchen: Display = new Display("kitchen");
new Display("hall");
clock.dispatchEvent(new Event("tick"));

await collectUntil(() => removed > 0);
clock.dispatchEvent(new Event("tick"));
console.log(`listeners removed: ${removed}`);
