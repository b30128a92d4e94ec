// Turns equal styles into one object, which is garbage collected when no cell uses it any more.
// `interner()` does the same in one line, but cannot tell how many styles it has.
// To intern a syntax tree node by node, see "Interning a tree" in docs/equality.md.
import { collectUntil, structural, WeakKeyMap } from "@weak/ref";

type Style = Readonly<{ color: string; bold: boolean }>;

const styles = new WeakKeyMap<Style, Style>(null, { equality: structural });

function intern(style: Style): Style {
  // The value is its own key, which does not keep the entry alive.
  return styles.get(style) ?? styles.getOrInsert(style, Object.freeze(style));
}

function fillSheet(): void {
  const colors = ["red", "green", "blue"];
  const cells = Array.from(
    { length: 3000 },
    (_, i) => intern({ color: colors[i % 3], bold: true }),
  );
  console.log(`same object: ${cells[0] === intern({ bold: true, color: "red" })}`);
  console.log(`styles for 3,000 cells: ${styles.size}`);
}

fillSheet();
await collectUntil(() => styles.size === 0);
console.log(`styles after the cells went: ${styles.size}`);
