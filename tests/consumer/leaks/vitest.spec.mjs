import { expect, test, vi } from "vitest";
import * as library from "@weak/ref";
import shared from "./shared.cjs";

shared(library, { test, expect, mocks: vi });
