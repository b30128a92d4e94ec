import type { MessagePort, Worker } from "node:worker_threads";
import { adopt, weakRef } from "@weak/ref";
import "./common.js";

declare const worker: Worker, received: MessagePort;
const ticket = weakRef(worker).strong.share();
worker.postMessage(ticket, [ticket]);
void adopt(received);
