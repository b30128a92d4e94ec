import type { Rule } from "./rule.ts";
export const TEST_TOOL_RULES: Rule[] = [];
