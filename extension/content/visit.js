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
  #prompt = new Prompt();
  #watches;
  #sight;
  #lookedAt = 0;
  #patienceLeft = PATIENCE_MS;
  /** @type {Map<Watch, boolean>} what the collector was last told of whether items were found */
  #reported = new Map();

  /** @param {Watch[]} watches */
  constructor(watches) {
    this.#watches = watches;
    this.#sight = new Sight(watches, this.#ending.signal);
    for (const { audit } of watches) this.status[audit] = "looking";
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
    for (const { audit } of this.#sight.unapproved) this.status[audit] = "unapproved";
    this.draw();
    await Promise.all([
      this.#countImpressions(sightings),
      ...this.#watches.map((watch) => this.#checkRule(watch, sightings)),
      this.#invitation.consider(sightings),
    ]);
  }

  draw() {
    for (const thumbs of thumbsShown.values()) thumbs.draw();
    this.#prompt.draw(this.#watches, this.status);
  }

  end() {
    this.#ending.abort();
    this.#placeThumbs([]);
    this.#prompt.draw([], {});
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
    const claims = sightings
      .filter(({ since }) => since !== null && this.#lookedAt - since >= DWELL_MS)
      .flatMap((sighting) => sighting.claims);
    for (const [{ audit }, own] of Map.groupBy(claims, ({ watch }) => watch)) {
      const events = newImpressions(own);
      if (events.length) offers.set(audit, await ask("record", { audit, events }));
    }
  }

  /**
   * Report the visit once items are in view, or once none have come in time.
   * @param {Watch} watch
   * @param {Sighting[]} sightings
   */
  async #checkRule(watch, sightings) {
    const { audit, page, approved } = watch;
    const inView = sightings.some(({ claims }) => claims.some((claim) => claim.watch === watch));
    const reported = this.#reported.get(watch);
    if (reported || (!inView && (this.#patienceLeft > 0 || reported === false))) return;
    // Even an empty visit is sent under the rule, so it too waits for the participant.
    if (!approved) return void (this.status[audit] = "unapproved");
    const claims = await claimsOnPage(watch);
    if (this.#ending.signal.aborted) return;
    const found = inView || claims.length > 0;
    const ads = claims.filter((claim) => isApproved(claim) && claim.fields.sponsored).length;
    this.#reported.set(watch, found);
    if (this.status[audit] !== "unapproved") this.status[audit] = found ? "found" : "empty";
    if (await ask("visit", { audit, page: page.name, found, ads })) {
      showNotice(
        "Nothing was found to rate here. The site may have changed; the organiser is told.",
      );
    }
  }
}
