import * as library from "@weak/ref";
import timeout from "./timeout.cjs";

timeout(library, globalThis.test);
