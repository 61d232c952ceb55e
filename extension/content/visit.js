// One stay on a page that an audit covers: impressions, thumbs, and whether the rule still works.

/* exported Visit */

/** An item counts as seen once its middle has been in view for this long without a break. */
const DWELL_MS = 1000;
/** Items in view are looked at this often even if nothing is known to have changed. */
const IDLE_LOOK_MS = 300;
/** How long a loaded page may be in view with no items before that is reported. */
const PATIENCE_MS = 6000;
/** Making thumbs for a whole screen at once would hold up the page. */
const NEW_THUMBS_A_STEP = 12;

class Visit {
  /** @type {PageStatus} */
  status = {};
  #ending = new AbortController();
  #invitation = new Invitation();
  #watches;
  #sight;
  #lookedAt = 0;
  #patienceLeft = PATIENCE_MS;
  /** @type {WeakSet<Sighting>} */
  #counted = new WeakSet();

  /** @param {Watch[]} watches */
  constructor(watches) {
    this.#watches = watches;
    this.#sight = new Sight(watches, this.#ending.signal);
    for (const { audit } of watches) this.status[audit] = null;
  }

  /** @param {number} elapsed milliseconds in view since the last step */
  async step(elapsed) {
    if (document.readyState !== "loading") this.#patienceLeft -= elapsed;
    if (!this.#sight.stale && performance.now() - this.#lookedAt < IDLE_LOOK_MS) return;
    if (this.#sight.isRacing()) return;
    const sightings = await this.#sight.look();
    if (this.#ending.signal.aborted) return;
    this.#lookedAt = performance.now();
    this.#placeThumbs(sightings);
    this.draw();
    await Promise.all([
      this.#countImpressions(sightings),
      ...this.#watches.map((watch) => this.#checkRule(watch, sightings)),
      this.#invitation.consider(sightings),
    ]);
  }

  draw() {
    for (const thumbs of thumbsShown.values()) thumbs.draw();
  }

  end() {
    this.#ending.abort();
    this.#placeThumbs([]);
    overlayHost.remove();
  }

  /** @param {Sighting[]} sightings */
  #placeThumbs(sightings) {
    if (sightings.length) showOverlay();
    const origin = overlayHost.getBoundingClientRect();
    for (const [sighting, thumbs] of thumbsShown) {
      if (sightings.includes(sighting)) continue;
      thumbs.remove();
      thumbsShown.delete(sighting);
    }
    const bare = sightings.filter((sighting) => !thumbsShown.has(sighting));
    for (const sighting of bare.slice(0, NEW_THUMBS_A_STEP)) {
      thumbsShown.set(sighting, new Thumbs(sighting, this.#invitation));
    }
    this.#sight.stale ||= bare.length > NEW_THUMBS_A_STEP;
    for (const thumbs of thumbsShown.values()) thumbs.place(origin);
  }

  /** @param {Sighting[]} sightings */
  async #countImpressions(sightings) {
    const seen = sightings
      .filter(({ since }) => since !== null && this.#lookedAt - since >= DWELL_MS)
      .filter((sighting) => !this.#counted.has(sighting));
    for (const sighting of seen) this.#counted.add(sighting);
    const claims = seen.flatMap((sighting) => sighting.claims);
    for (const [{ audit }, own] of Map.groupBy(claims, ({ watch }) => watch)) {
      const events = own.map(({ fields }) => ({ type: "impression", ...fields }));
      await ask("record", { audit, events });
    }
  }

  /**
   * Labelled ads alone do not show that the rule works: they often have markup of their own.
   * @param {Watch} watch
   * @param {Sighting[]} sightings
   */
  async #checkRule(watch, sightings) {
    const { audit, page } = watch;
    /** @param {Claim} claim */
    const organic = (claim) => claim.watch === watch && !claim.fields.sponsored;
    if (this.status[audit]) return;
    let found = sightings.some(({ claims }) => claims.some(organic));
    if (!found) {
      if (this.#patienceLeft > 0 || this.status[audit] === false) return;
      found = [...document.querySelectorAll(itemSelector(page))].some(
        (element) => element.checkVisibility() && readClaims([watch], element).some(organic),
      );
    }
    this.status[audit] = found;
    if (await ask("visit", { audit, page: page.name, found })) {
      showNotice(
        "BiAD finds nothing to rate here. The site may have changed; the organiser will be told.",
      );
    }
  }
}
