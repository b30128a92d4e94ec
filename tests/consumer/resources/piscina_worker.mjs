import { adopt } from "@weak/ref";

export default async function work({ ticket, started }) {
  const copy = await adopt(ticket);
  if (started) {
    Atomics.store(started, 0, 1);
    await new Promise((resolve) => setTimeout(resolve, 60_000));
  }
  copy.release();
  return "worked";
}
