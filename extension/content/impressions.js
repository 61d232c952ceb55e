// An item counts once a page view, however often it scrolls by or the page repeats it.

/* exported followPageView, newImpressions */

/** Where sites put the search words, if their rule does not say. */
const SEARCH_PARAMETERS = ["q", "k", "query", "search_query", "keywords", "term"];
const LONGEST_PLACE = 120;

/** @type {Set<string>} */
const seenOnView = new Set();
let viewAddress = "";

function followPageView() {
  if (viewAddress !== location.pathname + location.search) seenOnView.clear();
  viewAddress = location.pathname + location.search;
}

/**
 * What reminds someone of where they met an item. It never leaves the browser.
 * @param {Page} page
 */
function placeOf({ search_parameter: own }) {
  const query = new URLSearchParams(location.search);
  const search = (own ? [own] : SEARCH_PARAMETERS).map((name) => query.get(name)).find(Boolean);
  return {
    search: search?.slice(0, LONGEST_PLACE) ?? null,
    pageTitle: document.title.slice(0, LONGEST_PLACE),
  };
}

/**
 * The events for those of the items that this page view has not counted yet.
 * @param {Claim[]} claims
 */
function newImpressions(claims) {
  return claims.flatMap(({ watch, fields, provider, picture, preview }) => {
    // A label that the site adds late is news.
    const key = JSON.stringify([watch.audit, fields.item, Boolean(fields.sponsored)]);
    if (seenOnView.has(key)) return [];
    seenOnView.add(key);
    const kept = watch.decks ? { picture, preview, ...placeOf(watch.page) } : undefined;
    return { type: "impression", ...fields, provider, surface: watch.page.name, times: 1, kept };
  });
}
