// Which items are in view. What an element holds is read afresh at each look, because sites reuse
// an element for another item.

/* exported Sight, readClaims, sameItem */

/** How far the middle of the thumbs is from an item's right and bottom edges. */
const CORNER = { x: 36, y: 20 };
const SLICE_MS = 8;

/**
 * @param {Watch[]} watches
 * @param {Element} element
 * @returns {Claim[]}
 */
function readClaims(watches, element) {
  return watches.flatMap((watch) => {
    if (!element.matches(itemSelector(watch.page))) return [];
    const item = readItem(watch.page, element, location.href);
    if (!item) return [];
    return { watch, fields: { item: item.id, label: item.label, sponsored: item.sponsored } };
  });
}

/** @type {(a: Claim[], b: Claim[]) => boolean} */
const sameItem = (a, b) =>
  a.length === b.length && a.every(({ fields }, index) => fields.item === b[index].fields.item);

/**
 * Whether `cover` belongs to a header, banner or dialog that the item scrolls under. Other things
 * on top of an item, such as a video's preview, are part of seeing it.
 * @param {Element | null} cover
 * @param {Element} item
 */
function isPinnedOver(cover, item) {
  for (; cover && !cover.contains(item); cover = cover.parentElement) {
    if (["fixed", "sticky"].includes(getComputedStyle(cover).position)) return true;
  }
  return false;
}

/**
 * Whether the item is what one sees at a point: not off screen, clipped, hidden or covered.
 * @param {Element} item
 * @param {number} x
 * @param {number} y
 */
function showsAt(item, x, y) {
  const stack = document.elementsFromPoint(x, y).filter((element) => element !== overlayHost);
  const depth = stack.findIndex((element) => item.contains(element));
  return depth >= 0 && !stack.slice(0, depth).some((cover) => isPinnedOver(cover, item));
}

class Sight {
  /** Whether the page has changed or moved since the last look. */
  stale = true;
  #mutated = true;
  #watches;
  /** @type {Set<Element>} */
  #observed = new Set();
  /** @type {Set<Element>} */
  #inWindow = new Set();
  /** @type {Map<Element, Sighting>} */
  #sightings = new Map();

  // One change is all there is to know, so a busy page does not pay for a record of each.
  #mutations = new MutationObserver(() => {
    this.#mutations.disconnect();
    this.stale = this.#mutated = true;
  });

  #intersections = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) this.#inWindow.add(target);
      else this.#inWindow.delete(target);
    }
    this.stale = true;
  });

  /**
   * @param {Watch[]} watches
   * @param {AbortSignal} signal
   */
  constructor(watches, signal) {
    this.#watches = watches;
    for (const type of ["scroll", "resize"]) {
      addEventListener(type, () => (this.stale = true), { capture: true, signal });
    }
    const restartClocks = () => this.#sightings.forEach((sighting) => (sighting.since = null));
    document.addEventListener("visibilitychange", restartClocks, { signal });
    signal.addEventListener("abort", () => {
      this.#mutations.disconnect();
      this.#intersections.disconnect();
    });
  }

  /** An item keeps its Sighting from look to look for as long as its element holds it. */
  async look() {
    this.stale = false;
    if (this.#mutated) this.#findElements();
    const sightings = new Map();
    let sliceStart = performance.now();
    for (const element of [...this.#inWindow]) {
      const sighting = this.#examine(element);
      if (sighting) sightings.set(element, sighting);
      if (performance.now() - sliceStart > SLICE_MS) {
        await new Promise((resolve) => setTimeout(resolve));
        sliceStart = performance.now();
      }
    }
    this.#sightings = sightings;
    return [...this.#sightings.values()];
  }

  #findElements() {
    this.#mutated = false;
    this.#mutations.observe(document, { subtree: true, childList: true, attributes: true });
    const selector = this.#watches.map(({ page }) => itemSelector(page)).join(",");
    const elements = new Set(document.querySelectorAll(selector));
    for (const element of this.#observed) {
      if (elements.has(element)) continue;
      this.#intersections.unobserve(element);
      this.#inWindow.delete(element);
    }
    for (const element of elements) {
      if (!this.#observed.has(element)) this.#intersections.observe(element);
    }
    this.#observed = elements;
  }

  /**
   * @param {Element} element
   * @returns {Sighting | null}
   */
  #examine(element) {
    const claims = readClaims(this.#watches, element);
    if (!claims.length || !element.checkVisibility({ opacityProperty: true })) return null;
    const box = element.getBoundingClientRect();
    const last = this.#sightings.get(element);
    const same = last && sameItem(last.claims, claims) ? last : { since: null };
    // An item taller than the window is in view when it lies across the window's middle.
    const middle = box.height > innerHeight ? innerHeight / 2 : box.top + box.height / 2;
    const inView = showsAt(element, box.left + box.width / 2, middle);
    return Object.assign(same, {
      element,
      claims,
      box,
      since: inView ? (same.since ?? performance.now()) : null,
      cornerInView: showsAt(
        element,
        box.right - Math.min(CORNER.x, box.width / 2),
        box.bottom - Math.min(CORNER.y, box.height / 2),
      ),
    });
  }
}
