// The speed of a machine drifts from one second to the next, so contenders take turns at each
// sample. A contender prints an empty line to ask for a turn, and gets one back when it may run.
// Its last line is its result.
import { spawn } from "node:child_process";
import process from "node:process";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";

function linesOf(input: Readable): AsyncIterator<string, undefined> {
  return createInterface({ input })[Symbol.asyncIterator]();
}

let permits: AsyncIterator<string, undefined> | undefined;

/** In a contender: lets each of the others take a sample. */
export async function nextTurn(): Promise<void> {
  permits ??= linesOf(process.stdin);
  console.log("");
  await permits.next();
}

/** Runs contenders so that only one works at a time, and returns the result of each. */
export async function takeTurns(commands: string[][]): Promise<string[]> {
  const players = commands.map(([program, ...args]) => {
    const child = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
    return { args, child, lines: linesOf(child.stdout), said: "" };
  });
  async function hear(player: typeof players[0]): Promise<void> {
    const { value } = await player.lines.next();
    if (value === undefined) throw new Error(`A contender failed: ${player.args.join(" ")}`);
    player.said = value;
  }
  try {
    await Promise.all(players.map(hear));
    for (let waiting; (waiting = players.filter(({ said }) => !said)).length > 0;) {
      for (const player of waiting) {
        player.child.stdin.write("\n");
        await hear(player);
      }
    }
    return players.map(({ said }) => said);
  } finally {
    for (const { child } of players) child.kill();
  }
}
