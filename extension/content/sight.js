// Which items are in view. What an element holds is read afresh at each look, because sites reuse
// an element for another item.

/* exported Sight, readClaims, sameItem */

/** Finding out what covers a point is the dearest thing BiAD does, so the answer is kept a while. */
const COVER_MAX_AGE_MS = 700;
/** How far down the window a site's header may reach. Thumbs that move there are checked at once. */
const HEADER_PX = 160;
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
 * @param {{x: number, y: number}} point
 */
function showsAt(item, { x, y }) {
  const stack = document.elementsFromPoint(x, y).filter((element) => element !== overlayHost);
  const depth = stack.findIndex((element) => item.contains(element));
  return depth >= 0 && !stack.slice(0, depth).some((cover) => isPinnedOver(cover, item));
}

class Sight {
  /** Whether the page has changed or moved since the last look. */
  stale = true;
  #mutated = true;
  #mutatedAt = 0;
  #watches;
  /** @type {Element[]} */
  #elements = [];
  /** @type {Map<Element, Sighting>} */
  #sightings = new Map();

  // One change is all there is to know, so a busy page does not pay for a record of each.
  #mutations = new MutationObserver(() => {
    this.#mutations.disconnect();
    this.stale = this.#mutated = true;
  });

  /**
   * @param {Watch[]} watches
   * @param {AbortSignal} signal
   */
  constructor(watches, signal) {
    this.#watches = watches;
    // An image that loads, or a slide that ends, brings items into view without changing the DOM.
    for (const type of ["scroll", "load", "transitionend", "animationend"]) {
      document.addEventListener(type, () => (this.stale = true), { capture: true, signal });
    }
    addEventListener("resize", () => (this.stale = this.#mutated = true), { signal });
    const restartClocks = () => {
      this.stale = true;
      for (const sighting of this.#sightings.values()) {
        Object.assign(sighting, { since: null, checkedAt: -Infinity });
      }
    };
    document.addEventListener("visibilitychange", restartClocks, { signal });
    signal.addEventListener("abort", () => this.#mutations.disconnect());
  }

  /** An item keeps its Sighting from look to look for as long as its element holds it. */
  async look() {
    if (this.#mutated) this.#findElements();
    // Measuring every item at each look costs less than an IntersectionObserver does at each frame.
    const elements = this.stale ? this.#elements : this.#sightings.keys();
    this.stale = false;
    const sightings = new Map();
    let sliceStart = performance.now();
    for (const element of elements) {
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
    this.#mutatedAt = performance.now();
    this.#mutations.observe(document, { subtree: true, childList: true, attributes: true });
    const selector = this.#watches.map(({ page }) => itemSelector(page)).join(",");
    this.#elements = [...document.querySelectorAll(selector)];
  }

  /**
   * @param {Element} element
   * @returns {Sighting | null}
   */
  #examine(element) {
    const shown = element.checkVisibility({ opacityProperty: true, contentVisibilityAuto: true });
    const box = shown && element.getBoundingClientRect();
    if (!box || box.bottom <= 0 || box.top >= innerHeight) return null;
    if (box.right <= 0 || box.left >= innerWidth) return null;
    const claims = readClaims(this.#watches, element);
    if (!claims.length) return null;
    const last = this.#sightings.get(element);
    /** @type {Sighting} */
    const sighting =
      last && sameItem(last.claims, claims)
        ? last
        : {
            element,
            claims,
            box,
            corner: freeCorner(element, box),
            cornerInView: false,
            since: null,
            moving: false,
            checkedAt: -Infinity,
          };
    if (box.height !== sighting.box.height) sighting.corner = freeCorner(element, box);
    const moving = box.x !== sighting.box.x || box.y !== sighting.box.y;
    const stopped = sighting.moving && !moving;
    this.stale ||= moving;
    Object.assign(sighting, { claims, box, moving });
    this.#checkCover(sighting, stopped);
    return sighting;
  }

  /**
   * @param {Sighting} sighting
   * @param {boolean} stopped whether the item has just come to rest
   */
  #checkCover(sighting, stopped) {
    const { element, box, moving, checkedAt } = sighting;
    const now = performance.now();
    // A page that has not changed since well before the last check still looks the same.
    const changed = moving || checkedAt < this.#mutatedAt + COVER_MAX_AGE_MS;
    const due = stopped || (changed && now - checkedAt > COVER_MAX_AGE_MS);
    if (due) sighting.checkedAt = now;

    const corner = cornerPoint(sighting.corner, box);
    const atEdge = corner.y < HEADER_PX || corner.y > innerHeight || corner.x > innerWidth;
    if (due || (moving && (atEdge || !sighting.cornerInView)))
      sighting.cornerInView = showsAt(element, corner);
    // An item taller than the window is in view when it lies across the window's middle.
    const y = box.height > innerHeight ? innerHeight / 2 : box.top + box.height / 2;
    if (due || y < 0 || y > innerHeight) {
      const inView = showsAt(element, { x: box.left + box.width / 2, y });
      sighting.since = inView ? (sighting.since ?? now) : null;
    }
  }
}
