// Loaded before a service, to give it two million live objects and time a full garbage collection.
globalThis.ballast = Array.from({ length: 1e6 }, (_, id) => ({ roles: [id] }));

const times = Array.from({ length: 5 }, () => {
  const start = performance.now();
  globalThis.gc();
  return performance.now() - start;
});
console.error(`full GC ${times.sort((a, b) => a - b)[2]}`);
