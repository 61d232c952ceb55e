// People mostly rate what annoys them. So now and then one item in view is picked at random.

/* exported Invitation */

/** Only someone who has stopped scrolling is asked. */
const STILL_MS = 2000;
const ASK_AGAIN_MS = 15_000;

/**
 * @template T
 * @param {T[]} candidates
 */
const pickAtRandom = (candidates) => candidates[Math.floor(Math.random() * candidates.length)];

class Invitation {
  /** @type {Sighting | null} Stays set after the rating, which may be undone and given again. */
  picked = null;
  /** @type {Sighting[]} */
  #candidates = [];
  #askAt = Infinity;

  /** @param {Sighting[]} sightings */
  async consider(sightings) {
    if (this.picked && !sightings.includes(this.picked)) this.picked = null;
    const candidates = sightings.filter(
      (sighting) =>
        sighting.since !== null &&
        sighting.cornerInView &&
        !choiceOn(sighting) &&
        sighting.claims.some(({ watch, fields }) => watch.invites && !fields.sponsored),
    );
    const still =
      candidates.length === this.#candidates.length &&
      candidates.every((candidate) => this.#candidates.includes(candidate));
    this.#candidates = candidates;
    if (!still) this.#askAt = performance.now() + STILL_MS;
    if (!candidates.length || performance.now() < this.#askAt) return;
    if (this.picked && !choiceOn(this.picked)) return;

    this.#askAt = performance.now() + ASK_AGAIN_MS;
    const pick = pickAtRandom(candidates);
    const audit = pick.claims.find(({ watch }) => watch.invites)?.watch.audit;
    if (await ask("mayInvite", { audit })) this.picked = pick;
  }
}
