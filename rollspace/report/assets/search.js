// Finding orders by id or name, however the name is spelt.

const MATCHES_AT_FIRST = 50;
// Letters that Unicode does not take apart into a plain one and an accent.
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i" };

// The text as written, then without accents and punctuation, then with "ue" as "u", "aa" as "a" and "ss" as "s" too.
function spellings(text) {
  const written = text.normalize("NFC").toLowerCase().replace(/\s+/g, " ").trim();
  const plain = written
    .normalize("NFKD")
    .replace(/[\u0300-\u036f'’]/g, "")
    .replace(/[^a-z]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, " ")
    .trim();
  return [written, plain, plain.replace(/([aou])e+/g, "$1").replace(/([as])\1+/g, "$1")];
}

// From the closest kind of match to the loosest.
const LIKENESSES = [
  (text, wanted) => text === wanted,
  (text, wanted) => ` ${text} `.includes(` ${wanted} `),
  (text, wanted) => ` ${text}`.includes(` ${wanted}`),
  (text, wanted) => wanted.split(" ").every((word) => text.includes(word)),
];

// Lower is closer; -1 is no match.
function rankOf(order, text, tests) {
  if (order.id === text || order.name === text) return 0;
  order.spellings ??= [order.id, order.name ?? "", placeLabel(order)].map(spellings);
  const index = tests.findIndex((test) => order.spellings.some(test));
  return index < 0 ? -1 : index + 1;
}

// Equally close orders go by their time of delivery, and those that have none come last.
function matchesOf(text) {
  const tests = LIKENESSES.flatMap((isLike) =>
    spellings(text).map((wanted, level) => (known) => wanted !== "" && isLike(known[level], wanted)),
  );
  const time = ({ stop }) => stop?.start ?? Number.MAX_VALUE;
  return orders
    .map((order) => ({ order, rank: rankOf(order, text, tests) }))
    .filter(({ rank }) => rank >= 0)
    .sort((first, second) => first.rank - second.rank || time(first.order) - time(second.order))
    .map(({ order }) => order);
}

function fateText(order) {
  return order.prize === undefined ? "Unserved" : `Optional and left out, which costs ${amount(order.prize)}`;
}

function matchRow(order, onPick) {
  const stopText = ({ route, start, number }) => `${route.truck.name} · ${dayText(start, 3)}, ${timeOfDay(start)} · stop ${number}`;
  const answer = order.stop
    ? [order.stops.map(stopText).join("; ")]
    : [element("b", { className: "fate" }, fateText(order)), " ", element("small", {}, order.reason ?? "")];
  const parts = [element("span", {}, orderWords(order), " "), element("span", {}, answer)];
  return element("li", { order }, element("button", { type: "button", onclick: () => onPick(order) }, parts));
}

// The search box and the list under it, which stays until the text changes.
class Search {
  // `onPick` gets an order, or null where the text has changed.
  constructor(onPick) {
    Object.assign(this, { onPick, box: byId("find"), matches: [], picked: null });
    this.box.oninput = () => {
      this.find(this.box.value);
      onPick(null);
    };
    onEnter(this.box, () => this.pickNext());
    byId("all-matches").onclick = () => this.list(Infinity);
    byId("close-matches").onclick = () => this.find("");
  }

  find(text) {
    const wanted = text.trim();
    if (this.box.value !== text) this.box.value = text;
    Object.assign(this, { matches: wanted ? matchesOf(wanted) : [], picked: null });
    const count = this.matches.length;
    byId("matches").hidden = !wanted;
    byId("match-count").textContent = count
      ? `${counted(count, "order")} ${count > 1 ? "match" : "matches"} “${wanted}”`
      : `No order has “${wanted}” in its id or name.`;
    this.list(MATCHES_AT_FIRST);
    byId("match-list").scrollTop = 0;
  }

  list(most) {
    const rows = this.matches.slice(0, most).map((order) => matchRow(order, this.onPick));
    byId("match-list").replaceChildren(...rows);
    byId("all-matches").hidden = rows.length === this.matches.length;
    this.mark(this.picked);
  }

  mark(order) {
    this.picked = order;
    const list = byId("match-list");
    if (this.matches.indexOf(order) >= list.children.length) return this.list(Infinity);
    for (const row of list.children) row.ariaCurrent = row.order === order ? "true" : null;
    scrollWithin(list, list.querySelector("[aria-current]"));
  }

  pickNext() {
    if (!this.matches.length) return;
    // A keyboard on the screen would cover the answer.
    if (matchMedia("(pointer: coarse)").matches) this.box.blur();
    this.onPick(this.matches[(this.matches.indexOf(this.picked) + 1) % this.matches.length]);
  }
}
