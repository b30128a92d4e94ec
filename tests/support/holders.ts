// Each way to hold an object for good, with what the answer of whyAlive must say.
import {
  Cleaner,
  monitor,
  WeakCache,
  WeakKeyMap,
  weakMemo,
  weakRef,
  WeakValueMap,
} from "@weak/ref";
import { garbage } from "./gc.ts";
import { builtin, global, runtime, wrong } from "./runtime.ts";

export class Session {
  token = "s3cret";
}

/** Makes a session, lets `hold` store it, and keeps only a weak reference to it. */
export function held(hold: (session: Session) => unknown): WeakRef<WeakKey> {
  return garbage(() => {
    const session = new Session();
    hold(session);
    return session;
  });
}

/** Holds `session`, and returns how to let go of it, in a way that does not hold it too. */
type Hold = (session: Session) => () => void;

let globals = 0;
const deleterOf = (name: string) => () => delete global[name];

/** Each call takes a new name, so that all holders can be in place for one heap snapshot. */
function inGlobal(value: unknown): () => void {
  const name = `app${globals++}`;
  global[name] = value;
  return deleterOf(name);
}

function storage() {
  global.storage ??= new (builtin("async_hooks").AsyncLocalStorage)();
  return global.storage;
}

class Vault {
  #content: unknown;
  constructor(content: unknown) {
    this.#content = content;
  }
  open() {
    const content = this.#content;
    this.#content = undefined;
    return content;
  }
}

let currentSession: unknown;
export let exported: unknown;
const forgetCurrent = () => currentSession = undefined;
const forgetExported = () => exported = undefined;
export const readCurrent = () => [currentSession, exported];

function readerOf(session: Session) {
  return function readSession() {
    return session;
  };
}

function siblingOf(session: Session) {
  [0].forEach(() => session);
  return function innocent() {};
}

function readerInBlock(given: Session[]) {
  for (const session of given.splice(0)) {
    return function readInBlock() {
      return session;
    };
  }
}

/** Makes the path from a global longer than any path through this library's registries. */
function farAway(value: unknown): () => void {
  for (let i = 0; i < 6; i++) value = { next: value };
  return inGlobal(value);
}

function greet() {}
const neverSettled = () => new Promise<object>(greet);
const equalityOf = (session: Session) => ({ hash: () => 0, equals: wrong(readerOf(session)) });
const takerOf = (items: unknown[]) => (_id: number) => items.pop();

async function serve(session: Session, gate: Promise<void>) {
  await gate;
  return session;
}

function* pages(session: Session) {
  yield 1;
  yield session;
}

function pending(use: (gate: Promise<void>) => unknown): () => void {
  const gate = new Promise<void>(greet);
  use(gate);
  return inGlobal({ gate });
}

// By a number and by a WeakRef, so that the test itself is no holder.
const stopById = (id: number) => () => clearInterval(id);
const stopTimer = (timer: unknown) => stopById(Number(timer));
const abortOf = (controller: AbortController) => () => controller.abort();
const cancelOf = (weak: { cancel(): unknown }) => () => void weak.cancel();

/** Bun's snapshot does not have the name of the event. */
const listenerFor = (event: string) =>
  runtime === "bun" ? "a listener" : `a listener for "${event}"`;

export const holders: Record<string, [Hold, ...RegExp[]]> = {
  "a global": [inGlobal, /a global +Session$/],
  "a module's variable": [
    (session) => (currentSession = session, forgetCurrent),
    /:\n +the module variable `currentSession` +Session$/,
  ],
  "an exported variable": [
    (session) => (exported = session, forgetExported),
    /:\n +the module variable `exported` +Session$/,
  ],
  "a property": [(user) => inGlobal({ user }), /a global +Object\n +\.user +Session$/],
  "a private field": [(session) => inGlobal(new Vault(session)), /Vault\n +\.#content +Session$/],
  "an array": [(session) => inGlobal([0, 0, session]), /Array\n +an element +Session$/],
  "a Map's key": [
    (session) => inGlobal(new Map([[session, 1], [2, 2]] as [unknown, number][])),
    /Map\n +a key +Session$/,
  ],
  "a Map's value": [
    (session) => inGlobal(new Map([["s3cret", session]])),
    /Map\n +a value +Session$/,
  ],
  "a Set": [(session) => inGlobal(new Set([session])), /Set\n +a member +Session$/],
  "a proxy": [
    (session) => inGlobal(new Proxy(session, {})),
    /Proxy\n +its target or handler +Session$/,
  ],
  "a closure": [
    (session) => inGlobal(readerOf(session)),
    /function readSession\n +captures `session` +Session/,
  ],
  "a sibling closure": [
    (session) => inGlobal(siblingOf(session)),
    /function innocent\n +captures `session` +Session/,
    /share/,
  ],
  "a closure in a block": [
    (session) => inGlobal(readerInBlock([session])),
    /function readInBlock\n +captures `session` +Session/,
  ],
  "a bound this": [
    (session) => inGlobal(greet.bind(session)),
    /bound function greet\d*\n +its bound `this` +Session$/,
  ],
  "a bound argument": [
    (session) => inGlobal(greet.bind(null, ...[session] as unknown as [])),
    /a bound argument +Session$/,
  ],
  "a listener of an EventTarget": [(session) => {
    const bus = new EventTarget();
    bus.addEventListener("tick", readerOf(session));
    return inGlobal(bus);
  }, new RegExp(`EventTarget\n +${listenerFor("tick")} +function readSession\n`)],
  "a listener of an AbortSignal": [(session) => {
    const { signal } = new AbortController();
    signal.addEventListener("abort", readerOf(session));
    return inGlobal(signal);
  }, new RegExp(`a global +AbortSignal\n +${listenerFor("abort")} +function readSession\n`)],
  "a listener of an EventEmitter": [(session) => {
    const bus = new (builtin("events").EventEmitter)();
    return inGlobal(bus.on("tick", greet).on("tick", readerOf(session)));
  }, /EventEmitter\n +a listener for "tick" +function readSession\n/],
  "a timer": [
    (session) => stopTimer(setInterval(readerOf(session), 1e6)),
    /:\n +a timer that was not cleared +Timeout\n +its callback +function readSession\n/,
  ],
  "a pending promise": [
    (session) => pending((gate) => gate.then(readerOf(session))),
    /Promise\n +a callback that waits for it +function readSession\n/,
  ],
  "a settled promise": [
    (session) => inGlobal(Promise.resolve(session)),
    /Promise\n +its result +Session$/,
  ],
  "an async function": [
    (session) => pending((gate) => serve(session, gate)),
    /suspended call of serve\n +a variable or argument +Session$/,
  ],
  "a generator": [(session) => {
    const iterator = pages(session);
    iterator.next();
    return inGlobal(iterator);
  }, /suspended call of pages\n +a variable or argument +Session$/],
  "an AsyncLocalStorage": [(session) => {
    return storage().run({ session }, startTimer);
  }, /not cleared +Timeout\n +an AsyncLocalStorage store +Object\n +\.session +Session$/],
  "an AsyncLocalStorage, through a promise": [(session) => {
    return pending((gate) => storage().run({ session }, () => gate.then(greet)));
  }, /an AsyncLocalStorage store +Object\n +\.session +Session$/],
  "a WeakMap's value": [(session) => {
    const key = new Vault(0);
    return inGlobal({ map: new WeakMap([[key, session]]), deep: { key } });
  }, /\.key +Vault\n +its value in the WeakMap `map` +Session$/],
  "a WeakKeyMap's value": [(session) => {
    const key = new Vault(0);
    return inGlobal({ key, deep: { map: new WeakKeyMap([[key, session]]) } });
  }, /\.key +Vault\n +its value in a WeakKeyMap +Session$/],
  "a WeakValueMap's key": [
    (session) => inGlobal(new WeakValueMap([[session, greet]])),
    /WeakValueMap\n +a key +Session$/,
  ],
  "a cache": [
    (session) => inGlobal(new WeakCache({ keep: 1 }).set(1, session)),
    /WeakCache\n +a recently used value +Session$/,
  ],
  "a cache that is far away": [
    (session) => farAway(new WeakCache({ keep: 2 }).set(1, session).set(2, greet)),
    /\.next +WeakCache\n +a recently used value +Session$/,
  ],
  "a cache's key": [
    (session) => farAway(new WeakCache({ keep: 1 }).set(session, greet)),
    /\.next +WeakCache\n +a key +Session$/,
  ],
  "a cache's onCollected": [
    (session) => inGlobal(new WeakCache({ keep: 1, onCollected: readerOf(session) })),
    /WeakCache\n +its onCollected +function readSession\n/,
  ],
  "a cache's pending load": [(session) => {
    const cache = new WeakCache({ keep: 1 });
    cache.getOrLoad(1, neverSettled).then(readerOf(session));
    return inGlobal(cache);
  }, /WeakCache\n +a pending getOrLoad\(\) +Promise\n/],
  "a cache's pending load with a signal": [(session) => {
    const cache = new WeakCache({ keep: 1 });
    const { signal } = new AbortController();
    cache.getOrLoad(1, neverSettled, { signal }).then(readerOf(session));
    return inGlobal(cache);
  }, /WeakCache\n +a pending getOrLoad\(\) +Promise\n/],
  "a WeakKeyMap's equality": [
    (session) => inGlobal(new WeakKeyMap(null, { equality: equalityOf(session) })),
    /WeakKeyMap\n +its equality +Object\n +\.equals +function readSession\n/,
  ],
  "a resource": [
    (session) => inGlobal(new Cleaner({ close: greet }).own(session)),
    /Resource\n +\.value +Session$/,
  ],
  "a Cleaner's onForgotten": [
    (session) => inGlobal(new Cleaner({ close: greet, onForgotten: readerOf(session) })),
    /Cleaner\n +the onForgotten function of a Cleaner +function readSession\n/,
  ],
  "a Cleaner's waiting open": [(session) => {
    const controller = new AbortController();
    const cleaner = new Cleaner({ close: greet, limit: 1 });
    global.occupant = cleaner.own(0);
    cleaner.open(readerOf(session), { signal: controller.signal }).catch(greet);
    return abortOf(controller);
  }, /the make function of a pending open\(\) +function readSession\n/],
  "a memoized result, by its argument": [(session) => {
    const key = new Vault(session);
    const open = weakMemo((vault: Vault) => vault.open());
    open(key);
    return inGlobal({ key, open });
  }, /\.key +Vault\n +a result that weakMemo remembers +Session$/],
  "a memoized result, by one of three arguments": [(session) => {
    const key = new Vault(session);
    const open = weakMemo((_first: object, _second: object, vault: Vault) => vault.open());
    open(greet, greet, new Vault(0));
    open(greet, Vault, key);
    return inGlobal({ open, deep: { key } });
  }, /\.key +Vault\n +a result that weakMemo remembers +Session$/],
  "a memoized result, by its argument beside a number": [(session) => {
    const key = new Vault(session);
    const open = weakMemo((vault: Vault, _code: number) => vault.open());
    open(key, 1);
    return inGlobal({ key, open });
  }, /\.key +Vault\n +a result that weakMemo remembers +Session$/],
  "a memoized result, by its use": [(session) => {
    const take = weakMemo(takerOf([session]));
    take(1);
    return inGlobal(take);
  }, /function \w+\n +a result that weakMemo remembers +Session$/],
  "the promise of a monitor that has ended": [(data) => {
    const { strong, weak } = weakRef(undefined, { data });
    strong.release();
    return inGlobal(weak);
  }, /a global +Monitor\n +\.down +Object\n +\.data +Session$/],
  "a monitor's owner": [
    (session) => cancelOf(monitor(session, readerOf(session))),
    /:\n +the owner of an active monitor +function readSession\n/,
    /cancel\(\)/,
  ],
  "a monitor's data": [
    (session) => cancelOf(monitor(session, greet, { data: readerOf(session) })),
    /:\n +the data of an active monitor +function readSession\n/,
  ],
  "a monitor's signal": [(session) => {
    const { signal } = new AbortController();
    signal.addEventListener("abort", readerOf(session));
    return cancelOf(monitor(session, greet, { signal }));
  }, /:\n +the signal of an active monitor +AbortSignal\n +a listener/],
  "a listener of a monitor's own signal": [(session) => {
    const controller = new AbortController();
    monitor(session, greet, controller).signal.addEventListener("abort", readerOf(session));
    return abortOf(controller);
  }, /:\n +the signal of an active monitor +AbortSignal\n +a listener/],
};

function startTimer() {
  return stopTimer(setInterval(greet, 1e6));
}
