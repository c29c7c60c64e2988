// On the search page, a number such as "6.53" or "Table 6.2a" leads to its place.
// The build writes PLACES; see publishing/places.py.
const KINDS = { tab: "table", fig: "figure", eq: "equation", formula: "equation", sec: "section", "§": "section", rem: "remark" };

// The places that a query names. Its other words, such as an author's name, narrow the choice.
function placesOf(query) {
  query = query.trim().toLowerCase().replace(/[–−]/g, "-");
  const byId = PLACES.filter((place) => place.names.includes(query) && !query.includes(" "));
  if (byId.length) return byId;
  query = query.replace(/\(?\b(19|20)\d\d\b\)?/g, " ");  // a work's year
  const [asked, word, bracket, number] =
    query.match(/(?:^|\s)(?:(tab|fig|eq|formula|sec|§|rem)[a-z]*\.?\s*)?(\()?(\d+(?:[.-]\d+)?[a-z]?|i)\)?(?=[\s,.]*(?:\s|$))/) ?? [];
  if (!number || (number === "i" && !word)) return [];
  const kind = KINDS[word] ?? (bracket && "equation");
  const fits = (name) => {
    const [itsKind, its = ""] = name.split(" ");
    // "6.2" also finds 6.2a, and "6.2a" what is said of all of 6.2.
    const whole = (text) => text.replace(/(?<=\d)[a-z]$/, "");
    return (!kind || kind === itsKind) && (its === number || whole(its) === number || its === whole(number));
  };
  const found = PLACES.filter((place) => place.names.some(fits))
    .filter((place, at, all) => all.findIndex((other) => other.href === place.href) === at);
  if (!found.length && kind !== "table" && kind !== "figure" && number.includes(".")) {
    found.push(...PLACES.filter((place) => place.names.includes(`chapter ${number.split(".")[0]}.`)));
  }
  const others = query.replace(asked, " ").match(/\p{L}{3,}/gu) ?? [];
  const narrowed = found.filter((place) => others.every((other) => `${place.title} ${place.work}`.toLowerCase().includes(other)));
  return (narrowed.length || !kind ? narrowed : found).map((place) => ({ ...place, number }));
}

// The words around the number.
function excerpt({ context, number }) {
  const at = Math.max(context.indexOf(`(${number}`), 0);
  const from = at > 80 ? context.indexOf(" ", at - 80) + 1 : 0;
  const to = context.indexOf(" ", at + 100);
  return (from ? "… " : "") + (to < 0 ? context.slice(from) : context.slice(from, to) + " …");
}

function showPlaces() {
  if (typeof PLACES === "undefined") return;  // only the search page loads them
  // From disk, Sphinx cannot fetch the pages that it would quote from.
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
  const places = placesOf(new URLSearchParams(location.search).get("q") ?? "");
  if (!places.length) return;
  const add = (parent, name, properties) => parent.appendChild(Object.assign(document.createElement(name), properties));
  const results = document.getElementById("search-results");
  const list = add(results.parentElement, "ul", { id: "places" });
  for (const place of places) {
    const item = add(list, "li");
    add(item, "a", { href: place.href, innerHTML: place.title });
    add(item, "p", { textContent: excerpt(place) });
  }
  const rest = add(results.parentElement, "details");
  add(rest, "summary", { textContent: "Search of the full text" });
  rest.append(results);
}

document.addEventListener("readystatechange", showPlaces, { once: true });
