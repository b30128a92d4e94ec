// Tests the recipe for React in docs/resources.md, which is copied to use_resource.mjs.
import assert from "node:assert/strict";
import { JSDOM } from "jsdom";
import { act, createElement, StrictMode, useEffect, useState } from "react";
import { Cleaner, RefError } from "@weak/ref";
import { useResource } from "./use_resource.mjs";

const { window } = new JSDOM();
Object.assign(globalThis, { window, document: window.document, IS_REACT_ACT_ENVIRONMENT: true });
const { createRoot } = await import("react-dom/client");

const sockets = new Cleaner({ close() {} });
const openA = () => sockets.own("a");
const openB = () => sockets.own("b");

function Chat({ open, useSocket }) {
  const socket = useSocket(open);
  useEffect(() => void socket?.value); // This throws if a render gets a released resource.
  return socket?.value ?? "connecting";
}

function mount(useSocket) {
  const container = window.document.createElement("div");
  const root = createRoot(container);
  async function show(open) {
    const chat = open && createElement(Chat, { open, useSocket });
    await act(() => root.render(createElement(StrictMode, null, chat)));
    return [container.textContent, sockets.used];
  }
  return show;
}

const show = mount(useResource);
assert.deepEqual(await show(openA), ["a", 1]);
assert.deepEqual(await show(openA), ["a", 1]);
assert.deepEqual(await show(openB), ["b", 1]);
assert.deepEqual(await show(null), ["", 0]);

// This is the mistake that the recipe avoids.
function useResourceFromState(open) {
  const [resource] = useState(open);
  useEffect(() => () => resource.release(), [resource]);
  return resource;
}
await assert.rejects(mount(useResourceFromState)(openA), RefError);
console.log("done");
