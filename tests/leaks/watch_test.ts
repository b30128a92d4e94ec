// Runs the command against real processes. tests/heap/watch_test.ts has the verdicts in detail, and
// tests/consumer/production/ a real service on Node.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { parseDuration } from "../../src/leaks/command/arguments.ts";
import { Inspector, parseAddress } from "../../src/leaks/command/inspector.ts";
import { needsCommand, startCommand } from "../support/command.ts";
import { fixture, onlyIf, onServer } from "../support/runtime.ts";

async function firstMatch(stream: ReadableStream<Uint8Array>, pattern: RegExp): Promise<string> {
  let text = "";
  for await (const chunk of stream.values({ preventCancel: true })) {
    const found = (text += new TextDecoder().decode(chunk)).match(pattern);
    if (found) return found[0];
  }
  throw new Error(`The process printed only: ${text}`);
}

interface Watched {
  address: string;
  /** Lets the process exit, and resolves with its exit code. */
  end(): Promise<number>;
}

async function withProcess(mode: string, use: (watched: Watched) => Promise<void>): Promise<void> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--inspect=127.0.0.1:0", fixture("watched").href, mode],
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  let ending: Promise<number> | undefined;
  const end = () =>
    ending ??= child.stdin.close().then(() => child.output()).then(({ code }) => code);
  try {
    const address = await firstMatch(child.stderr, /127\.0\.0\.1:\d+(?=\/)/);
    await firstMatch(child.stdout, /ready/);
    await use({ address, end });
  } finally {
    await end();
  }
}

/** Waits until the profiler has at least `count` live samples, or for -1, until it is off. */
async function waitForSamples(address: string, count: number): Promise<void> {
  const inspector = await Inspector.connect(parseAddress(address));
  try {
    for (const deadline = Date.now() + 60_000; Date.now() < deadline;) {
      const found = await inspector
        .send<{ profile: { samples: unknown[] } }>("HeapProfiler.getSamplingProfile")
        .then(({ profile }) => profile.samples.length, () => -1);
      if (count < 0 ? found < 0 : found >= count) return;
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
    throw new Error(`The profiler never came to ${count} samples`);
  } finally {
    inspector.close();
    await inspector.closed;
  }
}

const profilerStops = (address: string) => waitForSamples(address, -1);

describe("weak-ref watch", () => {
  it(
    "names the function that leaks, and passes a cache and an idle wait",
    needsCommand,
    async () => {
      const outcomes = ["leak", "cache", "idle"].map((mode) =>
        withProcess(mode, async ({ address }) => {
          const { code, stdout } = await startCommand("watch", address, "--for=5s", "--json")
            .result;
          const { verdict, reason, findings, readings } = JSON.parse(stdout);
          const names = findings.map(({ name }: { name: string }) => name);
          if (mode === "leak") {
            assertEquals([code, verdict, names], [1, "leak", ["keepRows"]]);
            const sampled = findings[0].cohorts.reduce((a: number, b: number) => a + b);
            const ratio = sampled / (readings.at(-1).heapBytes - readings[0].heapBytes);
            assert(ratio > 0.7 && ratio < 1.4, `The samples give ${ratio} of the heap's growth`);
          }
          if (mode === "cache") assertEquals([code, verdict, names], [0, "none", []]);
          if (mode === "idle") assertMatch(`${code} ${verdict} ${reason}`, /^2 unknown .*idle/);
          assert(!stdout.includes("secret"));
          await profilerStops(address);
        })
      );
      await Promise.allSettled(outcomes);
      await Promise.all(outcomes);
    },
  );

  it("reports what it knows on Ctrl-C, and refuses a second watch", needsCommand, async () => {
    await withProcess("leak", async ({ address }) => {
      const command = startCommand("watch", address);
      await waitForSamples(address, 100);
      const second = await startCommand("watch", address).result;
      command.kill("SIGINT");
      const { code, stdout } = await command.result;
      assertMatch(second.stderr, /^Cannot watch .*profiler is in use.*\n$/);
      assertMatch(stdout, /^Cannot tell.*too short.*[▁-█]{8} .* a minute\n +made in +keepRows/s);
      assertEquals([code, second.code], [2, 2]);
      await profilerStops(address);
    });
  });

  it("leaves the profiler off when it is killed", needsCommand, async () => {
    await withProcess("cache", async ({ address, end }) => {
      const command = startCommand("watch", address);
      await waitForSamples(address, 0);
      command.kill("SIGKILL");
      await command.result;
      await profilerStops(address);
      assertEquals(await end(), 7);
    });
  });

  it("lets the process exit, and then cannot tell", needsCommand, async () => {
    await withProcess("cache", async ({ address, end }) => {
      const command = startCommand("watch", address);
      await waitForSamples(address, 0);
      assertEquals(await end(), 7);
      const { code, stdout } = await command.result;
      assertMatch(`${code} ${stdout}`, /^2 Cannot tell whether the process leaks: it ended/);
    });
  });

  it("says in one line how to open an inspector", needsCommand, async () => {
    const paths: string[] = [];
    const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
      paths.push(new URL(url).pathname);
      return new Response(null, { status: 302, headers: { location: "/elsewhere" } });
    });
    const refusal = () => startCommand("watch", `${server.addr.port}`).result;
    const ofServer = await refusal().finally(() => server.shutdown());
    assertMatch(ofServer.stderr, /^Cannot watch 127.0.0.1:\d+: .* is no inspector.*-USR1.*\n$/);
    assertEquals(paths, ["/json/list"]);
    const ofNothing = await refusal();
    assertMatch(ofNothing.stderr, /^Cannot watch .*: no inspector answers.*-USR1.*\n$/);
    assertEquals([ofServer.code, ofNothing.code], [2, 2]);
  });

  it(
    "takes an address in three forms, and a time with a unit",
    onlyIf(onServer, "no command"),
    () => {
      assertEquals(parseAddress("9230").host, "127.0.0.1:9230");
      assertEquals(parseAddress("[::1]:9229").host, "[::1]:9229");
      assertEquals(parseAddress("ws://localhost:1/id"), { host: "localhost:1", path: "/id" });
      for (const text of ["", "localhost", "a:0", "a:99999", "me@a:1", "1.heapsnapshot"]) {
        assertThrows(() => parseAddress(text), Error, "is no address");
      }
      assertEquals(["90s", "1.5m", "1h"].map(parseDuration), [90_000, 90_000, 3_600_000]);
      for (const text of ["5", "0s", "-1m", "5 days"]) {
        assertThrows(() => parseDuration(text), Error, "--for takes a time");
      }
    },
  );
});
