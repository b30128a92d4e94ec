import * as library from "@weak/ref";
import mainJob from "./main_job.cjs";

await mainJob(library);
