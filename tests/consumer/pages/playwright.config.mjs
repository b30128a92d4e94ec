import { launchOptions } from "./browser.mjs";

export default {
  testMatch: "playwright.spec.mjs",
  timeout: 180_000,
  workers: 1,
  use: { launchOptions, trace: "on" },
};
