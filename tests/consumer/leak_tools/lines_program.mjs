import * as library from "@weak/ref";
import countLines from "./lines.cjs";
import { makeFunctions } from "./typed_functions.ts";

console.log(String(await countLines(library, makeFunctions())));
