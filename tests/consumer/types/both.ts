import type { Worker as NodeWorker } from "node:worker_threads";
import { adopt, type Ticket, weakRef } from "@weak/ref";
import "./common.js";

declare const webWorker: Worker, nodeWorker: NodeWorker, received: MessagePort;
const ticket: Ticket = weakRef().strong.share();
webWorker.postMessage(ticket, [ticket]);
nodeWorker.postMessage(ticket, [ticket]);
void adopt(ticket);
void adopt(received);
