import { FLOOR, OURS } from "./plan.ts";
import type { Result } from "./report.ts";

const LABEL = 190;
const PANEL = 150;
const BAR = 100;
const LINE = 19;
const HEAD = 34;

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;
}

/** One row of panels: one for each measure, each with a scale of its own that starts at zero. */
function panels({ table, rows }: Result, top: number): string[] {
  const baseline = (row: number) => top + (row + 1) * LINE;
  const shapes = [text(10, top, table.job, 'font-weight="bold" font-size="13"')];
  rows.forEach((row, r) => shapes.push(text(10, baseline(r), row.contender)));
  table.measures.forEach((measure, m) => {
    const x = LABEL + m * PANEL;
    const largest = Math.max(...rows.map((row) => row.figures[m]));
    shapes.push(text(x, top, measure === "bytes" ? measure : `${measure}, ns`, 'fill="#555"'));
    rows.forEach(({ contender, figures }, r) => {
      const width = Math.round(BAR * figures[m] / largest), y = baseline(r);
      const fill = contender === OURS ? "#0b6bcb" : contender === FLOOR ? "#dcdfe3" : "#8b949e";
      shapes.push(
        `<rect x="${x}" y="${y - 11}" width="${width}" height="14" fill="${fill}"/>`,
        text(x + width + 4, y, figures[m].toFixed(0)),
      );
    });
  });
  return shapes;
}

/** Draws results as an SVG of horizontal bars. */
export function chart(caption: string, results: Result[]): string {
  const shapes = [text(10, 20, caption, 'font-size="13"')];
  let top = 52;
  for (const result of results) {
    shapes.push(...panels(result, top));
    top += result.rows.length * LINE + HEAD;
  }
  const width = LABEL + PANEL * results[0].table.measures.length, height = top - 20;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" role="img" ` +
    'font-family="sans-serif" font-size="12">',
    `<title>${caption}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
