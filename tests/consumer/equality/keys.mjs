// Uses what real libraries make as keys that compare by structure.
import assert from "node:assert/strict";
import { TZDate } from "@date-fns/tz";
import { parse as parseCookie } from "cookie";
import querystring from "fast-querystring";
import { reactive, readonly } from "vue";
import { interner, structural, WeakKeyMap } from "@weak/ref";

function isFound(stored, wanted) {
  return new WeakKeyMap([[stored, true]], { equality: structural }).has(wanted);
}

const query = querystring.parse("page=1&tag=a&tag=b");
assert(isFound(query, querystring.parse("tag=a&tag=b&page=1")));
assert(isFound(query, { page: "1", tag: ["a", "b"] }));
assert(!isFound(query, querystring.parse("page=1&tag=b&tag=a")));

// A visitor chooses the names, and none of them may change how the query is compared.
const oddNames = "__proto__=1&constructor=2&hashCode=3&equals=4";
assert(isFound(querystring.parse(oddNames), querystring.parse(oddNames)));
assert(!isFound(querystring.parse(oddNames), querystring.parse(oddNames.replace("1", "0"))));

const cookies = parseCookie("theme=dark; lang=en");
assert(isFound(cookies, parseCookie("lang=en; theme=dark")));
assert(isFound(cookies, { theme: "dark", lang: "en" }));
assert(!isFound(cookies, parseCookie("theme=light; lang=en")));

const intern = interner();
const inZones = ["Asia/Tokyo", "Europe/Oslo"].map((zone) => intern({ at: new TZDate(0, zone) }));
assert.deepEqual(inZones.map(({ at }) => at.timeZone), ["Asia/Tokyo", "Europe/Oslo"]);

const makers = [(id) => new Map([["user", { id }]]), (id) => new Set([{ id }]), (id) => [{ id }]];
for (const wrap of [reactive, readonly]) {
  for (const make of makers) {
    assert(isFound(wrap(make(1)), wrap(make(1))));
    assert(isFound(wrap(make(1)), make(1)));
    assert(!isFound(wrap(make(1)), wrap(make(2))));
  }
}
console.log("done");
