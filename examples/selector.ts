// A selector that returns the same array for the same state, and keeps no old state alive.
import { assertCollected, weakMemo } from "@weak/ref";

interface Task {
  title: string;
  status: "open" | "done";
}

const selectTasks = weakMemo((tasks: Task[], status: Task["status"]) => {
  console.log("filtering");
  return tasks.filter((task) => task.status === status);
});

const store = { tasks: [{ title: "write", status: "open" }] as Task[] };
const openTasks = () => selectTasks(store.tasks, "open");

function add(title: string): WeakRef<Task[]> {
  const old = new WeakRef(store.tasks);
  store.tasks = [...store.tasks, { title, status: "open" }];
  return old;
}

console.log(`same array: ${openTasks() === openTasks()}`);
const old = add("ship");
console.log(`open: ${openTasks().map((task) => task.title).join(", ")}`);
await assertCollected(old);
console.log("old state is gone");
