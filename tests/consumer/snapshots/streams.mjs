// Gives whatGrew the same three files as a URL, a web stream and a Node stream, and prints it.
import { createReadStream } from "node:fs";
import process from "node:process";
import { Readable } from "node:stream";
import { pathToFileURL } from "node:url";
import { whatGrew } from "@weak/ref";

const [first, second, third] = process.argv.slice(2);
const web = Readable.toWeb(createReadStream(second));
console.log(await whatGrew([pathToFileURL(first), web, createReadStream(third)]));
