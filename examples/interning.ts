// Equal styles become one object, which goes when no cell uses it. `interner()` is the short form.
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
