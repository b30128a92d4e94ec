#!/usr/bin/env node
// The command `weak-ref`. It is the only file that does something when it is loaded.
import { commandArguments, exit, setExitCode } from "../runtime/terminal.ts";
import { EXIT_CODES } from "./command/outcome.ts";
import { run } from "./command/run.ts";

// Until there is an answer, no way of ending the process may look like "no leak".
setExitCode(EXIT_CODES.unknown);
run(commandArguments()).then(exit);
