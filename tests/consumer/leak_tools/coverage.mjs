// Asks for a chain on Node 20 with a large script loaded, while V8 measures coverage.
import "typescript";
import { whyAlive } from "@weak/ref";

function sign(number) {
  return number < 0 ? "negative" : "positive";
}

globalThis.sign = sign;
console.log((await whyAlive(new WeakRef(sign))).split("\n")[0]);
sign(1);
sign(2);
