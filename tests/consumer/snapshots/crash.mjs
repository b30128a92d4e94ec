// Runs out of memory, with all of it held by a local variable.
import { mkdirSync } from "node:fs";

class Row {
  cells = new Array(100).fill(0);
}

function readAll() {
  const rows = [];
  while (true) rows.push(new Row());
}

mkdirSync("crash");
readAll();
