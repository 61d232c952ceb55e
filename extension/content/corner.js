// Where on an item its thumbs go: the right-hand corner in which they hide least. Above all they
// should not hide a "Sponsored" label.

/* exported freeCorner, cornerPoint */

/** The room that overlay.css gives the thumbs, margin included. */
const PAIR = { width: 100, height: 34, margin: 6 };
const MOST_TEXTS = 100;

/**
 * @param {Element} item
 * @param {DOMRect} box
 * @returns {Corner}
 */
function freeCorner(item, box) {
  const taken = [...item.querySelectorAll("button, input, select")].map((control) =>
    control.getBoundingClientRect(),
  );
  const texts = document.createTreeWalker(item, NodeFilter.SHOW_TEXT);
  const range = new Range();
  while (taken.length < MOST_TEXTS && texts.nextNode()) {
    if (!texts.currentNode.nodeValue?.trim()) continue;
    range.selectNode(texts.currentNode);
    taken.push(...range.getClientRects());
  }
  /** @param {number} top */
  const hiddenFrom = (top) =>
    taken.reduce((area, rect) => {
      const width = Math.min(rect.right, box.right) - Math.max(rect.left, box.right - PAIR.width);
      const height = Math.min(rect.bottom, top + PAIR.height) - Math.max(rect.top, top);
      return area + Math.max(0, width) * Math.max(0, height);
    }, 0);
  return hiddenFrom(box.top) < hiddenFrom(box.bottom - PAIR.height) ? "top" : "bottom";
}

/**
 * The outer end of the thumbs. If that is in view, all of them fit in the window.
 * @param {Corner} corner
 * @param {DOMRect} box
 */
function cornerPoint(corner, box) {
  const inset = Math.min(PAIR.height, box.height) / 2;
  return {
    x: box.right - PAIR.margin,
    y: corner === "top" ? box.top + inset : box.bottom - inset,
  };
}
