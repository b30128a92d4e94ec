// A module of the program under test, with the usual ways to hold an object at its top level.
const subscribers = new Set();
let current;

exports.sessions = new Map();
exports.subscribe = (subscriber) => void subscribers.add(subscriber);
exports.select = (item) => void (current = item);
exports.selected = () => current;
exports.reset = () => {
  subscribers.clear();
  current = undefined;
};
