// Runs after the extension's extract.js and ad-words.js, in the page that browser.py makes.

/* exported findItems */

/** The items that one of the rules finds in a saved page; null if none covers its address. */
function findItems(rules, addresses, html) {
  for (const url of addresses) {
    for (const rule of rules) {
      const page = matchPage(rule, url);
      if (!page) continue;
      const found = [...render(html).querySelectorAll(itemSelector(page))]
        .map((element) => ({ element, item: readItem(page, element, url) }))
        .filter(({ item }) => item);
      const shown = found.filter(({ element }) => isShown(element));
      return {
        site: rule.name,
        page: page.name,
        hidden: found.length - shown.length,
        // A preview may be someone's private post, and this list gets passed around.
        items: shown.map(({ item }) => ({ ...item, preview: undefined })),
        doubtful: doubtfulItems(shown).map(({ item, word }) => ({ id: item.id, word })),
      };
    }
  }
  return null;
}

/** Lays the page out in a frame where no script runs, and returns its root. */
function render(html) {
  const root = new DOMParser().parseFromString(html, "text/html").documentElement;
  // Participants have scripts on, so they never see what <noscript> shows or hides.
  const unwanted = "noscript, link, meta, base, iframe, frame, object, embed";
  for (const element of root.querySelectorAll(unwanted)) element.remove();
  // Some sites hide the whole page until a script has run.
  for (const element of [root, ...root.querySelectorAll("body")]) {
    element.style.setProperty("display", "block", "important");
  }
  const frame = Object.assign(document.createElement("iframe"), { width: 1400, height: 900 });
  frame.sandbox = "allow-same-origin";
  document.body.append(frame);
  frame.contentDocument.documentElement.replaceWith(root);
  return root;
}

function isShown(element) {
  if (element.closest("[hidden]")) return false;
  if (getComputedStyle(element).display === "contents") return [...element.children].some(isShown);
  return element.checkVisibility();
}
