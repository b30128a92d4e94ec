// Renders `use(memo(id))` with React in a page.
import assert from "node:assert/strict";
import { JSDOM } from "jsdom";
import { weakMemo } from "@weak/ref";

const { window } = new JSDOM();
Object.assign(globalThis, { window, document: window.document });
const { Component, createElement, Suspense, use } = await import("react");
const { createRoot } = await import("react-dom/client");

const tick = () => new Promise((resolve) => setTimeout(resolve, 5));

async function until(done) {
  const deadline = Date.now() + 20_000;
  while (!done()) {
    assert(Date.now() < deadline, `still false at the deadline: ${done}`);
    await tick();
  }
}

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    return this.state.error?.message ?? this.props.children;
  }
}

/** An app whose backend is down until `backend.isUp` is set. */
function makeApp(options) {
  const backend = { isUp: false, requests: 0 };
  const fetchName = weakMemo(async (id) => {
    backend.requests++;
    // Several turns, because React keeps a promise that settles before its next one.
    for (let turn = 0; turn < 3; turn++) await tick();
    if (!backend.isUp) throw new Error("offline");
    return `user ${id}`;
  }, options);
  const Name = ({ id }) => use(fetchName(id));
  const page = window.document.createElement("div");
  const root = createRoot(page, { onCaughtError() {} });
  const name = createElement(Suspense, { fallback: "loading" }, createElement(Name, { id: 7 }));
  // A new key resets the boundary.
  const render = (key) => root.render(createElement(Boundary, { key }, name));
  return { backend, fetchName, page, root, render };
}

const app = makeApp({ keepRejected: true });
app.render(1);
await until(() => app.page.textContent === "offline");
assert.equal(app.backend.requests, 1);
app.backend.isUp = true;
assert(app.fetchName.delete(7));
app.render(2);
await until(() => app.page.textContent === "user 7");
assert.equal(app.backend.requests, 2);
app.root.unmount();

// The control, and the reason for the option: without it React never sees the rejection.
const control = makeApp();
control.render(1);
await until(() => control.backend.requests >= 5);
assert.equal(control.page.textContent, "loading");
control.root.unmount();
console.log("done");
