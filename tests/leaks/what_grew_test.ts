// tests/consumer/snapshots/ tries the files of real servers, and the command.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { whatGrew } from "@weak/ref";
import {
  BuiltNode,
  BuiltProcess,
  classAt,
  closure,
  concatenated,
  hasCodecs,
  native,
  object,
  streamOf,
  string,
} from "../support/built_snapshots.ts";
import { wrong } from "../support/runtime.ts";

/** The snapshots of a process, before each of which `change` is given its list and one argument. */
function snapshotsOf<T>(steps: T[], change: (list: BuiltNode, step: T) => void): string[] {
  const built = new BuiltProcess();
  const list = built.global.set("visits", object("Array"));
  return steps.map((step) => (change(list, step), built.text()));
}

function adding(makeItem: () => BuiltNode = classAt("Visit", "file:///app/visit.js", 3)) {
  return (list: BuiltNode, count: number) => {
    for (let i = 0; i < count; i++) list.push(makeItem());
  };
}

function replacing(list: BuiltNode, count: number): void {
  list.edges = [];
  adding(() => object("Request"))(list, count);
}

function reportOn(texts: string[]): Promise<string | undefined> {
  return whatGrew(texts.map(streamOf));
}

async function refusalOf(texts: string[]): Promise<string> {
  return (await assertRejects(() => reportOn(texts), Error)).message;
}

describe("whatGrew", () => {
  it("names what grew, what that keeps alive, its holder and its file", hasCodecs, async () => {
    const makeVisit = classAt("Visit", "file:///app/visit.js", 3);
    const texts = snapshotsOf(
      [20, 20, 20],
      adding(() => {
        const visit = makeVisit();
        visit.set("cookie", string("secret".repeat(100)));
        return visit;
      }),
    );
    assertEquals((await reportOn(texts))!.split("\n"), [
      "The program leaks across 3 snapshots. The last one has, with its gain in brackets:",
      "  60 objects (+40), 39 KB  Visit",
      "  60 objects (+40), 37 KB  string",
      "It piles up here:",
      "  globalThis.visits  Array",
      "  an element         Visit",
      "In the code:",
      "  class Visit  /app/visit.js:3:1",
      "A cache that is still filling looks the same. If this may be one, take another snapshot " +
      "once it is full.",
    ]);
  });

  it("starts a chain only at the global object", hasCodecs, async () => {
    const texts = snapshotsOf([9, 9, 9], (list, count) => {
      const shelf = list.edges[0]?.to ?? list.push(object("Shelf"));
      adding()(shelf.edges[0]?.to ?? shelf.set("items", object("Array")), count);
    });
    assertMatch((await reportOn(texts))!, /globalThis\.visits +Array\n.*Shelf\n +\.items +Array\n/);
  });

  it("passes set-up, a cache that has filled, and requests in flight", hasCodecs, async () => {
    assertEquals(await reportOn(snapshotsOf([0, 500, 0], adding())), undefined);
    assertEquals(await reportOn(snapshotsOf([100, 100, 100, 0], adding())), undefined);
    assertEquals(await reportOn(snapshotsOf([10, 60, 150], replacing)), undefined);
    assertEquals(await reportOn(snapshotsOf([60, 50, 900], replacing)), undefined);
  });

  describe("with set-up and then requests in flight, all of one class", () => {
    /** Each step gives the objects that stay, and those in flight. Both are held in nine ways. */
    function reportOnSteps(steps: [kept: number, inFlight: number][]) {
      return reportOn(snapshotsOf(steps, (list, [kept, inFlight]) => {
        for (let i = 0; i < 9; i++) {
          const settings = list.edges[2 * i]?.to ?? list.set(`kept${i}`, object("Queue"));
          const requests = list.edges[2 * i + 1]?.to ?? list.set(`open${i}`, object("Queue"));
          adding(() => object("Request"))(settings, kept);
          replacing(requests, inFlight);
        }
      }));
    }

    it("does not add the two up to a leak", hasCodecs, async () => {
      assertEquals(await reportOnSteps([[1, 1], [4, 1], [0, 9]]), undefined);
      assertEquals(await reportOnSteps([[1, 9], [12, 1], [0, 9]]), undefined);
    });

    it("still finds a thin leak among them", hasCodecs, async () => {
      assertMatch((await reportOnSteps([[1, 1], [4, 1], [4, 9]]))!, /^The program leaks.*Request/s);
    });
  });

  it("tells fields that are set from containers that grow", hasCodecs, async () => {
    function reportOnGaining(references: number, bytes: number) {
      const shared = object("Shared");
      return reportOn(snapshotsOf([1, 2, 3], (list, step) => {
        if (step === 1) adding(() => object("Timeout"))(list, 20);
        for (const { to: member } of list.edges) {
          for (let i = 0; i < references; i++) member.set(`field${member.edges.length}`, shared);
          member.size += bytes;
        }
      }));
    }
    assertEquals(await reportOnGaining(2, 0), undefined);
    assertMatch((await reportOnGaining(2, 64))!, /^The program leaks.*a growing Timeout/s);
    assertMatch((await reportOnGaining(20, 0))!, /^The program leaks.*a growing Timeout/s);
  });

  it(
    "says that it cannot tell from two snapshots, or from growth without proof",
    hasCodecs,
    async () => {
      const ofTwo = await reportOn(snapshotsOf([10, 10], adding()));
      assertMatch(ofTwo!, /^The heap grew.*Visit.*cannot tell a leak from warming up/s);
      assertMatch((await reportOn(snapshotsOf([0, 0, 500], adding())))!, /cannot tell whether/);
      assertMatch((await reportOn(snapshotsOf([0, 500, 1000], replacing)))!, /cannot tell whether/);
    },
  );

  it("finds a leak that pauses, a few large objects, and a growing store", hasCodecs, async () => {
    assertMatch((await reportOn(snapshotsOf([0, 9, 0, 9], adding())))!, /^The program leaks/);
    const large = snapshotsOf([1, 1, 1], adding(() => object("Image", 5e6)));
    assertMatch((await reportOn(large))!, /^The program leaks.*Image/s);
    const numbers = snapshotsOf([1e4, 1e6, 1e6], (list, bytes) => list.size = bytes);
    assertMatch((await reportOn(numbers))!, /a growing Array.*cannot tell whether/s);
  });

  it("never passes an array of numbers that was resized once", hasCodecs, async () => {
    const reportOnSizes = (sizes: number[]) =>
      reportOn(snapshotsOf(sizes, (list, bytes) => list.size = bytes));
    for (const sizes of [[4e4, 4e4, 6e4], [4e4, 6e4, 6e4], [27e4, 4e5, 6e5, 6e5, 6e5]]) {
      assertMatch((await reportOnSizes(sizes))!, /a growing Array.*cannot tell whether/s);
    }
    assertEquals(await reportOnSizes([8e3, 11e3, 11e3]), undefined);
  });

  describe("with a log in a string that is longer in each snapshot", () => {
    /** `startOf` gives what is left of the log by the time that its newest lines are added. */
    function reportOnLog(startOf: (log: BuiltNode, lines: number) => [BuiltNode, number]) {
      let log = string(""), lines = 0;
      return reportOn(snapshotsOf([40, 120, 360], (list, total) => {
        [log, lines] = startOf(log, lines);
        for (; lines < total; lines++) log = concatenated(log, string("x".repeat(40)));
        list.edges = [];
        list.set("log", log);
      }));
    }

    it("passes it if it was emptied in between", hasCodecs, async () => {
      assertEquals(await reportOnLog(() => [string(""), 0]), undefined);
    });

    it("finds it if it was not, even if its pieces were joined", hasCodecs, async () => {
      const leak = /^The program leaks.*a growing string/s;
      assertMatch((await reportOnLog((log, lines) => [log, lines]))!, leak);
      assertMatch(
        (await reportOnLog((_, lines) => [string("x".repeat(40 * lines)), lines]))!,
        leak,
      );
    });
  });

  for (const holder of ["regexp_last_match_info", "a handle"]) {
    it(`finds a string that the engine also holds through ${holder}`, hasCodecs, async () => {
      const built = new BuiltProcess();
      const state = built.global.set("state", object("Object"));
      const realm = built.root.push(new BuiltNode("hidden", "system / NativeContext", 8));
      const engine = holder === "a handle"
        ? built.root.push(new BuiltNode("synthetic", "(Global handles)", 0))
        : realm.link("internal", holder, new BuiltNode("array", "", 8));
      const texts = [2000, 4000, 6000].map((length) => {
        state.edges = [];
        engine.edges = [];
        engine.link("internal", "1", state.set("log", string("x".repeat(length))));
        return built.text();
      });
      assertMatch(
        (await reportOn(texts))!,
        /^The program leaks.*a growing string.*globalThis\.state/s,
      );
    });
  }

  it("gives the total and the gain of several growing strings together", hasCodecs, async () => {
    const texts = snapshotsOf([2000, 4000, 6000], (list, length) => {
      list.edges = [];
      adding(() => string("x".repeat(length)))(list, 10);
    });
    assertMatch((await reportOn(texts))!, /60 KB \(\+40 KB\) +a growing string/);
  });

  for (const container of ["an array", "a linked list"]) {
    it(`leads to a lasting job among short-lived ones in ${container}`, hasCodecs, async () => {
      function job(name: string): BuiltNode {
        const node = object("Job");
        node.set("callback", closure(name, "/jobs.js", name.length));
        return node;
      }
      const lasting: BuiltNode[] = [];
      const texts = snapshotsOf([20, 20, 20], (list, count) => {
        for (let i = 0; i < count; i++) lasting.push(job("beat"));
        const jobs = [...lasting, ...Array.from({ length: 100 }, () => job("expire"))];
        for (const node of [list, ...jobs]) {
          node.edges = node.edges.filter(({ name }) => name === "callback");
        }
        if (container === "an array") jobs.forEach((node) => list.push(node));
        else jobs.reduce((previous, node) => previous.set("next", node), list);
      });
      const report = (await reportOn(texts))!;
      assertMatch(report, /\.callback +function beat/);
      assert(!report.includes("expire"), report);
    });
  }

  it("leads to a typical holder of a spread leak, not to the largest", hasCodecs, async () => {
    let id = 0;
    const texts = snapshotsOf([90, 0, 0], (list, count) => {
      adding(() => object("Shelf"))(list, count);
      for (const { to: shelf } of list.edges.slice(id, id += 30)) shelf.set("item", object("Item"));
      if (id === 90) list.edges[70].to.edges[0].to.set("request", object("Request", 1e5));
    });
    const report = (await reportOn(texts))!;
    assertMatch(report, /an element +Shelf\n +\.item +Item/);
    assert(!report.includes("[70]"), report);
  });

  it("gives the file of a variable that also holds the container", hasCodecs, async () => {
    const texts = snapshotsOf([9, 9, 9], (list, count) => {
      if (list.edges.length === 0) {
        const scope = new BuiltNode("object", "system / Context", 8);
        list.set("handler", closure("handle", "/app/poll.js", 9)).link(
          "internal",
          "context",
          scope,
        );
        scope.link("context", "waiting", list);
      }
      adding(() => object("Object"))(list, count);
    });
    assertMatch((await reportOn(texts))!, /the variable `waiting` +\/app\/poll\.js$/m);
  });

  it("takes a large container that has only moved for no growth", hasCodecs, async () => {
    const table = object("Table", 1e6);
    const texts = snapshotsOf(["old", "old", "new"], (list, name) => {
      list.edges = [];
      list.set(name, table);
    });
    assertEquals(await reportOn(texts), undefined);
  });

  it("finds a leak that is spread thinly over many classes", hasCodecs, async () => {
    let id = 0;
    const texts = snapshotsOf([27, 27, 27], adding(() => object(`Class${id++ % 9}`)));
    assertMatch((await reportOn(texts))!, /^The program leaks.*Class\d.*globalThis\.visits/s);
  });

  it("counts a whole list that is reached from both ends", hasCodecs, async () => {
    const first = object("Timer");
    let last = first;
    const texts = snapshotsOf([40, 40, 40], (list, count) => {
      for (let i = 0; i < count; i++) {
        const next = last.set("next", object("Timer"));
        next.set("previous", last);
        last = next;
      }
      list.edges = [];
      list.push(first);
      list.push(last);
    });
    assertMatch((await reportOn(texts))!, /119 objects \(\+80\).* Timer\n/);
  });

  it(
    "names the parent of nodes that pile up in a document, and counts CSS rules",
    hasCodecs,
    async () => {
      const built = new BuiltProcess();
      const document = built.root.push(native("HTMLDocument", 1));
      const parent = document.push(native('<ul id="secret">', 1));
      const texts = [1, 2, 3].map(() => {
        for (let i = 0; i < 9; i++) {
          parent.push(native("<li>")).push(parent);
          document.push(native("blink::StyleRule"));
        }
        return built.text();
      });
      const report = (await reportOn(texts))!;
      assertMatch(report, /a child of <ul> in the document +<li>$/m);
      assertMatch(report, /27 objects.* CSS rule$/m);
    },
  );

  it("keeps functions from different places apart", hasCodecs, async () => {
    let id = 0;
    const texts = snapshotsOf([20, 20, 20], adding(() => closure("", "/a.js", 1 + id++ % 2)));
    const rows = (await reportOn(texts))!.split("\n").slice(1, 3).sort();
    assertEquals(rows.map((row) => row.match(/30 objects.*(a\.js:\d)/)?.[1]), ["a.js:1", "a.js:2"]);
  });

  it("prints no control character from a heap", hasCodecs, async () => {
    const make = classAt("Vi\x1b[2Jsit", "/app/\x1b]0;x\x07\n\u202e\x9b.js", 1);
    const report = (await reportOn(snapshotsOf([9, 9, 9], adding(make))))!;
    assertMatch(report, /\/app\/.*\.js:1:1$/m);
    assert(!/[^ -~\n\ufffd]/.test(report), report);
  });

  it("gives the same report for snapshots in any order", hasCodecs, async () => {
    const texts = snapshotsOf([9, 20, 30], adding());
    const report = await reportOn(texts);
    assertMatch(report!, /^The program leaks.*59 objects \(\+50\)/s);
    for (const order of [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]) {
      assertEquals(await reportOn(order.map((i) => texts[i])), report);
    }
  });

  describe("with snapshots whose objects are numbered differently", () => {
    /** Each comes from a new process, in which only a few objects differ from those of the others. */
    function reportOnProcesses(counts: number[]) {
      return reportOn(counts.map((count, i) => {
        const built = new BuiltProcess();
        for (let j = 0; j < 20; j++) built.global.set(`a${j}`, object(`Part${(j + i) % 20}`));
        adding()(built.global.set("visits", object("Array")), count);
        return built.text();
      }));
    }

    it("shows what grew, and cannot tell", hasCodecs, async () => {
      assertMatch(
        (await reportOnProcesses([2000, 4000, 6000]))!,
        /^The heap grew.*6,000 objects \(\+4,000\).* Visit\n.*cannot tell.*two processes/s,
      );
    });

    it("does not pass them if nothing grew", hasCodecs, async () => {
      assertMatch((await reportOnProcesses([9, 9, 9]))!, /^Nothing grew.*cannot tell/s);
    });
  });

  it("finds a leak that only a running function holds", hasCodecs, async () => {
    const built = new BuiltProcess();
    const stack = built.root.push(new BuiltNode("synthetic", "(Stack roots)", 0));
    const rows = stack.link("internal", "1", object("Array"));
    const texts = [1, 2, 3].map(() => (adding()(rows, 20), built.text()));
    assertMatch((await reportOn(texts))!, /^The program leaks.*Visit.*running function/s);
  });

  it("passes a full cache whose Map has doubled its storage", hasCodecs, async () => {
    function reportOnCache(hasKeys: boolean, hasValues: boolean) {
      const table = new BuiltNode("array", "", 0);
      return reportOn(snapshotsOf([28_672, 57_344, 57_344], (cache, bytes) => {
        table.size = bytes;
        if (cache.edges.length > 0) return;
        cache.set("index", object("Map")).link("internal", "table", table);
        adding()(cache.set("values", object("Array")), hasValues ? 1000 : 0);
        for (let i = 0; hasKeys && i < 1000; i++) table.link("internal", `${i}`, string(`key${i}`));
      }));
    }
    assertEquals(await reportOnCache(true, false), undefined);
    assertEquals(await reportOnCache(false, true), undefined);
    assertMatch((await reportOnCache(false, false))!, /a growing Map.*cannot tell/s);
  });

  it("passes a full cache whose new entries are a little larger", hasCodecs, async () => {
    function reportOnLengths(lengths: number[]) {
      return reportOn(snapshotsOf(lengths, (cache, length) => {
        cache.edges = [];
        for (let i = 0; i < 2000; i++) cache.push(string(`${i}`.padStart(length, "k")));
      }));
    }
    assertEquals(await reportOnLengths([5, 6, 7]), undefined);
    assertEquals(await reportOnLengths([500, 510, 520]), undefined);
    assertMatch((await reportOnLengths([50, 100, 150]))!, /^The program leaks.*a growing string/s);
  });

  it("has no doubt about a leak that is larger than a cache", hasCodecs, async () => {
    const report = (await reportOn(snapshotsOf([1, 10_000, 10], adding())))!;
    assertMatch(report, /^The program leaks/);
    assert(!report.includes("cache"), report);
  });

  it("drops a finding that is ignored by a name or a pattern", hasCodecs, async () => {
    const texts = snapshotsOf([20, 20, 20], adding());
    const ignoring = (name: string | RegExp) => whatGrew(texts.map(streamOf), { ignore: [name] });
    for (const name of ["Visit", /^vis/, "visit.js"]) assertEquals(await ignoring(name), undefined);
    assertMatch((await ignoring("Vis"))!, /^The program leaks/);
  });

  it("refuses one snapshot twice, and Bun", hasCodecs, async () => {
    const [first, second] = snapshotsOf([9, 9], adding());
    assertMatch(
      await refusalOf([first, second, second]),
      /snapshot 3: .*same moment as snapshot 2/,
    );
    const ofBun = first.replace('"hidden","array"', '"object shape","array"')
      .replace("system / Proxy", "Structure");
    assertMatch(await refusalOf([ofBun, second]), /snapshot 1: it comes from Bun.*assertNoLeak/);
  });

  it("refuses bad arguments", hasCodecs, async () => {
    const refuses = (given: unknown, text: string) =>
      assertRejects(() => whatGrew(wrong(given)), TypeError, text);
    await refuses("a.heapsnapshot", "one was given");
    await refuses(undefined, "is not iterable");
    await refuses(["a.heapsnapshot"], 'two or more are needed, not 1 ("a.heapsnapshot")');
    await refuses(["a.heapsnapshot", 2], "2 is no path");
    for (const name of ["ignore", "maps"]) {
      await assertRejects(() => whatGrew(["a", "b"], { [name]: 1 }), TypeError, `${name} must be`);
    }
  });
});
