// The tests of assertNoLeak that Jest and Vitest both run, in jsdom and under fake timers.
const TIMEOUT = 300_000;

module.exports = function ({ assertNoLeak }, { test, expect, mocks }) {
  class Chart {
    element = document.body.appendChild(document.createElement("div"));
    onResize = () => this.element;
    constructor() {
      globalThis.addEventListener("resize", this.onResize);
    }
  }

  test("a listener that stays is named before a mock that records its calls", async () => {
    mocks.useFakeTimers();
    const onClose = mocks.fn();
    const report = await assertNoLeak(() => {
      new Chart().element.remove();
      onClose(new Date());
    }, { repeats: 10 }).catch((error) => error.message);
    if (process.env.SHOW) console.log(report);
    expect(report).toMatch(/objects?, \d+ bytes +HTMLDivElement/);
    expect(report).toMatch(/It piles up here:\n( .*\n)* +a listener for "resize".* \(shared\.cjs/);
    expect(report).toMatch(/A test tool keeps it here:\n +the recorded calls of a mock/);
  }, TIMEOUT);

  test("a component that cleans up passes", async () => {
    mocks.useFakeTimers();
    const onClose = mocks.fn();
    await assertNoLeak(() => {
      const chart = new Chart();
      setTimeout(onClose, 1000, chart);
      mocks.runAllTimers();
      expect(onClose).toHaveBeenCalledTimes(1);
      onClose.mockClear();
      globalThis.removeEventListener("resize", chart.onResize);
      chart.element.remove();
    });
  }, TIMEOUT);
};
