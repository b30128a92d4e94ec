/** Replaces what could control a terminal, or reorder the text around it, in a name from a heap. */
export function plainText(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, "\ufffd");
}

/** Indents rows of two cells, and aligns the second. */
export function tableOf(rows: string[][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => plainText(`  ${left.padEnd(width)}  ${right}`.trimEnd()));
}
