// Times a check of a sound React component, under Vitest with jsdom.
import { cleanup, fireEvent, render } from "@testing-library/react";
import { assertNoLeak } from "@weak/ref";
import { createElement, useState } from "react";
import { test } from "vitest";

function Counter() {
  const [count, setCount] = useState(0);
  return createElement("button", { onClick: () => setCount(count + 1) }, count);
}

test("a button does not leak", async () => {
  const start = performance.now();
  await assertNoLeak(() => {
    fireEvent.click(render(createElement(Counter)).container.firstChild);
    cleanup();
  });
  console.log(`passed in ${performance.now() - start} ms`);
}, 300_000);
