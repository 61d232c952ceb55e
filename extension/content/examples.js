// What a rule would read on this page, for the participant to see before they agree to it.

/* exported examplesOf */

const EXAMPLES_A_KIND = 8;

/**
 * A rule could hide an account's details among a hundred products, so the examples go round the
 * shapes of element that a kind matches, the rarest first.
 * @param {Element[]} elements
 */
function unlikeFirst(elements) {
  const shapes = Map.groupBy(elements, (element) =>
    [element, element.parentElement].map((e) => `${e?.tagName} ${e?.getAttribute("class")}`).join(),
  );
  return [...shapes.values()]
    .flatMap((alike) => alike.map((element, turn) => ({ element, turn, alike: alike.length })))
    .sort((a, b) => a.turn - b.turn || a.alike - b.alike)
    .map(({ element }) => element);
}

/**
 * @param {Rule} rule
 * @returns {Examples | null}
 */
function examplesOf(rule) {
  const page = matchPage(rule, location.href);
  if (!page) return null;
  const elements = document.querySelectorAll(itemSelector(page));
  const items = [];
  for (const [kind, own] of Map.groupBy(elements, (element) => kindOf(page, element))) {
    const limit = items.length + EXAMPLES_A_KIND;
    for (const element of unlikeFirst(own)) {
      const item = readItem(page, element, location.href);
      if (item && items.push({ ...item, kind }) >= limit) break;
    }
  }
  return { page: rule.pages.indexOf(page), items };
}
