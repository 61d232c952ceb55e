// What the deck's page can ask for. Each export is a command. The collector sends a deck as a bare
// list of items, so nothing here can tell a suspect from its control.

import { askForDeck } from "../shared/collector.js";
import { progressOf } from "../shared/progress.js";
import { isRecording } from "../shared/standing.js";
import * as store from "../shared/store.js";
import { deliverDue, exchange } from "./delivery.js";
import { announce, showBadge } from "./presence.js";

/** The most items that the collector deals from. */
const MOST_ITEMS = 20_000;

/**
 * Take commands one at a time, so that an undo cannot overtake its answer.
 * @template T
 * @param {() => Promise<T>} work
 */
async function inTurn(work) {
  const outcome = await navigator.locks.request("deck", work);
  void Promise.all([showBadge(), announce(), deliverDue()]);
  return outcome;
}

/** @param {string} id */
async function rating(id) {
  const audit = await store.findAudit(id);
  if (!audit || !(await isRecording(audit))) {
    throw new Error("BiAD is not recording for this audit. Its icon in the toolbar says why.");
  }
  return { audit, ...(await progressOf(audit)) };
}

/**
 * Fetch a deck if one is due and none is open. Once stored, it needs no server.
 * @param {{audit: string}} details
 */
export const deal = ({ audit: id }) =>
  inTurn(async () => {
    const { offer, cards } = await rating(id);
    if (!offer || cards.some(({ answered }) => !answered)) return;
    // The server deals from what it has been told, and the last deck closes with its last answer.
    await store.hurry(id, 0);
    const problem = await exchange(id);
    if (problem) throw new Error(problem);
    const { audit, shown } = await rating(id);
    const among = shown.map(({ subject }) => subject).slice(-MOST_ITEMS);
    const deck = { dealtAt: Date.now(), items: await askForDeck(audit, among, offer) };
    const { cards: got } = await progressOf({ ...audit, deck });
    if (got.some(({ answered }) => !answered)) {
      await store.updateAudit(id, ({ dealt }) => ({ deck, dealt: [...dealt, ...deck.items] }));
    } else {
      await store.updateAudit(id, () => ({ emptyDeckAfter: shown.length }));
      await exchange(id);
    }
  });

/** @param {{audit: string, item: string, liked: boolean | null}} details null skips the card */
export const answer = ({ audit, item, liked }) =>
  inTurn(async () => {
    const open = (await rating(audit)).cards.filter(({ answered }) => !answered);
    const card = open.find(({ impression }) => impression.item === item);
    if (!card) return;
    const { label, sponsored } = card.impression;
    await store.enqueue(audit, [
      liked === null
        ? { type: "skip", item, card: true }
        : { type: "rating", item, label, sponsored, liked, invited: false, card: true },
    ]);
    if (open.length === 1) await store.hurry(audit, store.UNDO_MS);
  });

/** @param {{audit: string, item: string}} details */
export const undo = ({ audit, item }) =>
  inTurn(async () => {
    if (!(await store.undoAnswer(audit, item))) throw new Error("That answer is already final.");
  });

/**
 * The participant has moved on from the deck, so there is nothing left to undo.
 * @param {{audit: string}} details
 */
export const handIn = ({ audit }) => inTurn(() => store.hurry(audit, 0));
