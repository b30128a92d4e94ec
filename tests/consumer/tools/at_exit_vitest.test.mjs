import { expect, test } from "vitest";
import * as library from "@weak/ref";
import atExit from "./at_exit.cjs";

atExit(library, { test, expect });
