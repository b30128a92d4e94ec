import { describe, it } from "@std/testing/bdd";
import { assertEquals, assertMatch } from "@std/assert";
import { findChains } from "../../src/heap/answer/chains.ts";
import { describeHolders } from "../../src/heap/answer/text.ts";
import { ignoreConsoleAndBrowserEdges } from "../../src/heap/graph/bounded_buffers.ts";
import { EdgeCosts } from "../../src/heap/graph/edge_costs.ts";
import { Landmarks } from "../../src/heap/graph/landmarks.ts";
import {
  BuiltNode,
  BuiltProcess,
  bytesOf,
  classAt,
  closure,
  hasCodecs,
  heapOf,
  native,
  object,
} from "../support/built_snapshots.ts";

/** The answer for a node, with single spaces between its columns. */
function answerFor(built: BuiltProcess, goal: BuiltNode, countsStack = false): string {
  const heap = heapOf(bytesOf(built.text()));
  const graph = new EdgeCosts(heap, [], { countsStack });
  ignoreConsoleAndBrowserEdges(graph);
  const chains = findChains(new Landmarks(heap), graph, [built.nodes.indexOf(goal)]);
  return describeHolders(chains).replace(/ +/g, " ");
}

const [ATTACHED, DETACHED] = [1, 2];

function page() {
  const built = new BuiltProcess();
  return { built, document: built.root.push(native("HTMLDocument", ATTACHED)) };
}

describe("A chain", () => {
  it("does not blame a WeakMap whose edges have lost their names", hasCodecs, () => {
    const unfilled = "1 / part of key (%s @%u) -> value (%s @%u) pair in WeakMap (table @%u)";
    for (const name of [unfilled, "%d / %s"]) {
      const built = new BuiltProcess();
      const value = built.global.set("key", object("Key")).link("internal", name, object("Value"));
      built.global.set("notes", object("WeakMap"))
        .link("internal", "table", new BuiltNode("array", "", 64)).link("internal", name, value);
      assertEquals(
        answerFor(built, value),
        "Value is still alive:\n globalThis.key Key\n its value in the WeakMap `notes` Value",
      );
    }
  });

  it("ends although prototypes and bound functions form cycles", hasCodecs, () => {
    const built = new BuiltProcess();
    const bound = built.global.set("run", closure("run", "/a.js", 1));
    bound.link("internal", "bound_function", bound);
    const looped = bound.set("state", object("State"));
    looped.set("__proto__", looped);
    assertMatch(answerFor(built, looped), /\.state State$/);
  });

  it("tells a timer that has fired from one that is pending", hasCodecs, () => {
    for (const [flag, label] of [["true", "has fired"], ["false", "was not cleared"]]) {
      const built = new BuiltProcess();
      const timer = built.root.push(object("Timeout"));
      timer.set("_destroyed", new BuiltNode("hidden", flag, 0));
      const callback = timer.set("_onTimeout", closure("poll", "/app/poll.js", 3));
      assertMatch(answerFor(built, callback), RegExp(`\n a timer that ${label} Timeout\n`));
    }
  });

  it("shows an element by its tag, and as detached if a neighbour is", hasCodecs, () => {
    const { built } = page();
    const child = built.global.set("menu", native('<ul class="secret">', DETACHED))
      .push(native("<li>")).push(native('<a href="secret">'));
    assertEquals(
      answerFor(built, child),
      "detached <a> is still alive:\n globalThis.menu detached <ul>\n" +
        " a node in its DOM tree detached <a>",
    );
  });

  it("starts at the attached element that has a listener", hasCodecs, () => {
    const { built, document } = page();
    const listener = ["blink::EventTargetData", "EventListener", "V8EventListener"]
      .reduce((from, name) => from.push(native(name)), document.push(native("<button>", ATTACHED)))
      .push(closure("onClick", "https://user:secret@app.test/main.js?token=secret", 9));
    assertMatch(
      answerFor(built, listener),
      /:\n a listener on <button> function onClick \(https:\/\/app\.test\/main\.js:9\)$/,
    );
  });

  it("starts at the variable of a CommonJS module in a saved snapshot", hasCodecs, () => {
    const built = new BuiltProcess();
    const scope = built.global.set("handler", closure("handler", "/app/server.cjs", 9))
      .link("internal", "context", object("system / Context"));
    scope.link("internal", "previous", new BuiltNode("hidden", "system / NativeContext", 8));
    assertEquals(
      answerFor(built, scope.link("context", "log", object("Array"))),
      "Array is still alive:\n the module variable `log` of /app/server.cjs Array",
    );
  });

  it("folds the steps inside dependencies, up to the container", hasCodecs, () => {
    const built = new BuiltProcess();
    const [router, route] = [["Router", "router"], ["Route", "@web/routes"]]
      .map(([type, name]) => classAt(type, `/app/node_modules/${name}/index.js`, 1));
    const job = built.global.set("app", router()).set("trees", object("Object"))
      .set("root", route()).set("child", route()).set("handler", closure("serve", "/app/a.js", 4))
      .set("queue", router()).set("state", route()).set("inner", route())
      .set("jobs", object("Array")).push(route());
    assertEquals(answerFor(built, job).split("\n").slice(1), [
      " globalThis.app Router",
      " inside router, @web/routes Route",
      " .handler function serve (/app/a.js:4)",
      " .queue Router",
      " inside router, @web/routes Route",
      " .jobs Array",
      " an element Route",
    ]);
  });

  it("says when only native code holds an object", hasCodecs, () => {
    const built = new BuiltProcess();
    const handles = built.root.push(new BuiltNode("synthetic", "(Global handles)", 0));
    const [input, socket] = [handles.push(object("Buffer")), handles.push(object("TCP"))];
    const process = handles.push(object("process"));
    socket.link("internal", "native", native("Node / TCPSocketWrap"));
    assertMatch(answerFor(built, input), /:\n native code, such as an addon Buffer$/);
    assertMatch(answerFor(built, socket), /:\n the runtime TCP$/);
    assertMatch(answerFor(built, process), /:\n the runtime process$/);
  });

  it("blames a running function only if asked to, and after other holders", hasCodecs, () => {
    const built = new BuiltProcess();
    const stack = built.root.push(new BuiltNode("synthetic", "(Stack roots)", 0));
    const [rows, shared] = [stack.push(object("Rows")), stack.push(object("Shared"))];
    built.global.set("far", object("Object")).set("away", shared);
    assertEquals(answerFor(built, rows), "");
    assertMatch(answerFor(built, rows, true), /:\n a variable of a running function Rows$/);
    assertMatch(answerFor(built, shared, true), /alive:\n globalThis\.far /);
  });

  it("shows the insides of a cache by its public name", hasCodecs, () => {
    const built = new BuiltProcess();
    const ours = (name: string) => {
      const instance = classAt(name, "/app/node_modules/@weak/ref/mod.js", 1)();
      const [{ to: prototype }] = instance.edges;
      prototype.edges[0].to.set("prototype", prototype);
      return instance;
    };
    const entry = built.global.set("priceOf", closure("memoized", "/app/a.js", 1))
      .link("context", "store", ours("MemoStore")).set("#root", ours("TrieNode"));
    assertMatch(answerFor(built, entry), /\)\n a call that weakMemo remembers entry of weakMemo$/);
  });

  it("counts all links of a list that is too long to keep", hasCodecs, () => {
    const { built } = page();
    let link = built.global.set("head", object("Link"));
    for (let i = 0; i < 21_000; i++) link = link.set("next", object("Link"));
    assertMatch(answerFor(built, link), /Link\n \.next, 21,000 times over Link$/);
  });

  it("folds what repeats in a page", hasCodecs, () => {
    const { built } = page();
    let fiber = built.global.set("tree", object("Fiber"));
    for (let i = 0; i < 200; i++) {
      fiber = fiber.set("child", object("Fiber")).set("sibling", object("Fiber"));
    }
    assertMatch(answerFor(built, fiber), /Fiber\n \.child → \.sibling, 200 times over Fiber$/);
  });

  it("leaves out the console and the browser's bounded buffers, but not marks", hasCodecs, () => {
    const { built, document } = page();
    const handles = built.root.push(new BuiltNode("synthetic", "(Global handles)", 0));
    const logged = handles.link("internal", "7 / DevTools console", object("Toast"));
    const buffer = document.push(native("blink::Vector"));
    const timing = buffer.push(native("PerformanceResourceTiming"));
    const mark = buffer.push(native("PerformanceMark"));
    assertEquals([answerFor(built, logged), answerFor(built, timing)], ["", ""]);
    assertMatch(answerFor(built, mark), /an entry of `performance` PerformanceMark\n.*clearMarks/);
  });
});
