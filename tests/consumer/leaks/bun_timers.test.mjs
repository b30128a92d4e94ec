import { jest, test } from "bun:test";
import { callEachLeakTest } from "./fake_timers.mjs";

test("the leak tests end under Jest's fake timers", async () => {
  jest.useFakeTimers();
  try {
    await callEachLeakTest();
  } finally {
    jest.useRealTimers();
  }
}, 60_000);
