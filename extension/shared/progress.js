// How far a participant is. It is worked out from the stored events, and counts only those that
// the audit can use: no labelled ad, nothing refused, and no thumb that a test would discard.

import { entriesOf, heldFor, timeLeft } from "./store.js";

/** The aggregator closes a deck after this long. */
const DECK_LIFE_MS = 24 * 3600_000;
/** A site that shows fewer new items a page than this would keep someone browsing for hours. */
const FEWEST_NEW_A_PAGE = 5;
/** A deck that only makes up a shortfall still needs room for a few pairs. */
const SMALLEST_DECK = 6;

/** @param {Audit} audit */
export async function progressOf(audit) {
  const { terms } = audit;
  const all = await entriesOf(audit.id);
  const entries = all.filter(({ status }) => status !== "refused");
  const ads = new Set(
    entries.flatMap(({ event }) => ("sponsored" in event && event.sponsored ? event.item : [])),
  );
  const impressions = /** @type {Entry<Impression>[]} */ (
    entries.filter(({ event }) => event.type === "impression")
  );
  const shown = impressions.filter(({ subject }) => !ads.has(subject));
  const dealt = new Set(audit.dealt);
  /** @param {Entry} entry */
  const counts = ({ event, subject }) =>
    terms.decks
      ? event.type !== "impression" && dealt.has(subject)
      : event.type === "rating" && !ads.has(subject) && (event.invited || !terms.invited_only);
  const counted = entries.filter(counts);
  const given = new Set(counted.map(({ subject }) => subject)).size;
  const goal = Math.max(terms.goal, audit.tooFew + 1);

  const cards = cardsOf(audit, all);
  const left = cards.filter(({ answered }) => !answered).length;
  const earned = given >= goal && !left;
  const pages = entries.filter(({ event }) => event.type === "visit" && event.found).length;
  const later = given >= terms.deck_size;
  const browseGoal = Math.ceil(terms.browse_goal * (later ? 1.5 : 1));
  const browsed =
    Math.max(shown.length, pages * FEWEST_NEW_A_PAGE) >= browseGoal ||
    (later && terms.tasks.length > 0 && audit.tasksDone >= terms.tasks.length);
  const fresh = shown.length > audit.emptyDeckAfter;
  const due = terms.decks && browsed && fresh && !earned;
  const size = Math.min(terms.deck_size, Math.max(goal - given, SMALLEST_DECK));

  return {
    given,
    goal,
    /** Whether enough was given, and whether some of that has yet to reach the collector. */
    earned,
    unsent: counted.some(({ status }) => status === "waiting"),
    /** Whether the last request for a deck brought none, and nothing new has been seen since. */
    exhausted: audit.emptyDeckAfter > 0 && !fresh,
    impressions,
    /** The impressions of items that are no labelled ads. */
    shown,
    browseGoal,
    cards,
    /** How many cards there are to answer, in the open deck or in one that is due. */
    offer: left || (due ? size : 0),
  };
}

/** @typedef {Awaited<ReturnType<typeof progressOf>>} Progress */

/**
 * The cards of the latest deck, in the order dealt. One that got a thumb on the site is answered.
 * @param {Audit} audit
 * @param {Entry[]} entries
 * @returns {Card[]}
 */
function cardsOf({ deck, terms }, entries) {
  if (!deck || !terms.decks || !timeLeft(deck.dealtAt, DECK_LIFE_MS)) return [];
  const dealt = entries.filter(({ subject }) => deck.items.includes(subject));
  return deck.items.flatMap((item) => {
    const own = dealt.filter(({ subject }) => subject === item);
    const { event, kept } = own.find((entry) => entry.event.type === "impression") ?? {};
    const answer = own.find((entry) => entry.event.type !== "impression");
    if (event?.type !== "impression") return [];
    const undoUntil = answer?.card && heldFor(answer) ? Date.now() + heldFor(answer) : 0;
    return { impression: event, kept, answered: Boolean(answer), undoUntil };
  });
}
