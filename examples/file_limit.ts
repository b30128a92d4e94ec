// Opens three files with room for two. The first is forgotten, and the cleaner gets it back.
import { closeSync, fstatSync, openSync } from "node:fs";
import process from "node:process";
import { Cleaner } from "@weak/ref";

const files = new Cleaner({
  close: closeSync,
  limit: 2,
  onForgotten: (_fd, stack) => console.log(`forgotten in ${stack.match(/at (\w+)/)?.[1]}`),
});

const openFile = () => openSync(process.execPath, "r");

async function carelessCheck(): Promise<boolean> {
  const file = await files.open(openFile); // The mistake: nothing releases this.
  return file.use((fd) => fstatSync(fd).isFile());
}

await carelessCheck();
{
  using _second = await files.open(openFile);
  console.log(`open: ${files.used}`);
  using _third = await files.open(openFile); // Waits, and forces a garbage collection.
  console.log(`open: ${files.used}`);
}
console.log(`open: ${files.used}`);
