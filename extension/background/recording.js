// What a content script can ask for. Each export is a command.

import { pageAddress } from "../shared/addresses.js";
import { progressOf } from "../shared/progress.js";
import { brokenPages, isRecording } from "../shared/standing.js";
import * as store from "../shared/store.js";
import { approvalOf } from "../shared/terms.js";
import { deliverDue } from "./delivery.js";
import { announce, showBadge } from "./presence.js";

const INVITATION_GAP_MS = 60_000;
const MOST_DOUBLINGS = 6;
const WARNING_GAP_MS = 24 * 3600_000;
/** How long "Later" keeps the offer of a deck off the site's pages. */
const POSTPONEMENT_MS = 10 * 60_000;

/**
 * The number of cards to offer on the site's pages.
 * @param {Audit} audit
 */
async function offerOf(audit) {
  if (!audit.terms.decks || store.timeLeft(audit.postponedAt, POSTPONEMENT_MS)) return 0;
  return (await progressOf(audit)).offer;
}

/** @returns {Promise<Assignment[]>} */
export async function assignments() {
  const found = [];
  for (const audit of await store.allAudits()) {
    if (!(await isRecording(audit))) continue;
    /** @type {Assignment["choices"]} */
    const choices = (await store.entriesOf(audit.id, "rating")).map((entry) => [
      entry.subject,
      {
        liked: entry.event.type === "rating" && entry.event.liked,
        undoUntil: Date.now() + store.heldFor(entry),
      },
    ]);
    const { rule, invite_ratings: invites, decks } = audit.terms;
    const [approval, offer] = [await approvalOf(audit), await offerOf(audit)];
    found.push({
      audit: audit.id,
      rule,
      invites: invites && !decks,
      decks,
      approval,
      offer,
      choices,
    });
  }
  return found;
}

/** Handed over as text, because a file that pages may load would give the extension away. */
export async function stylesheet() {
  return (await fetch("/content/overlay.css")).text();
}

/**
 * @param {{audit: string, events: AuditEvent[]}} details
 * @returns {Promise<number>} the number of cards to offer now
 */
export async function record({ audit, events }) {
  const stored = await store.findAudit(audit);
  if (!stored || !(await isRecording(stored))) return 0;
  await store.enqueue(audit, events);
  const rating = events.find((event) => event.type === "rating");
  if (rating) await announce();
  if (rating?.invited) await store.updateAudit(audit, () => ({ unanswered: 0 }));
  void deliverDue();
  const offer = await offerOf(stored);
  if (offer) await showBadge();
  return offer;
}

/** @param {{audit: string, item: string}} details */
export async function undo({ audit, item }) {
  await store.undoAnswer(audit, item);
  await announce();
}

/**
 * Consent and cards are given on BiAD's own pages, which the site can neither cover nor watch.
 * @param {{audit: string, page: string}} details
 * @param {chrome.tabs.Tab} [tab]
 */
export async function open({ audit, page }, tab) {
  const url = pageAddress(page === "deck" ? "deck" : "join", { audit });
  await chrome.tabs.create({ url, openerTabId: tab?.id, windowId: tab?.windowId });
}

/** @param {{audit: string}} details */
export async function postpone({ audit }) {
  await store.updateAudit(audit, () => ({ postponedAt: Date.now() }));
  await announce();
}

/**
 * @param {{audit: string, page: string, found: boolean, ads: number}} details
 * @returns {Promise<boolean>} whether to warn the participant, on the page, that the rule fails
 */
export async function visit({ audit, page, found, ads }) {
  await record({ audit, events: [{ type: "visit", page, found, ads }] });
  await store.updateAudit(audit, ({ emptyVisits }) => ({
    emptyVisits: { ...emptyVisits, [page]: found ? 0 : (emptyVisits[page] ?? 0) + 1 },
  }));
  await showBadge();
  return store.updateAudit(audit, (stored) => {
    const broken = brokenPages(stored).some(({ name }) => name === page);
    const due = broken && !store.timeLeft(stored.warnedAt, WARNING_GAP_MS);
    return due ? { warnedAt: Date.now() } : null;
  });
}

/**
 * Take the turn, shared by all tabs, to invite a rating. Each unanswered invitation doubles the gap.
 * @param {{audit: string}} details
 */
export function mayInvite({ audit }) {
  return store.updateAudit(audit, ({ invitedAt, unanswered }) => {
    const gap = INVITATION_GAP_MS * 2 ** Math.min(unanswered, MOST_DOUBLINGS);
    if (store.timeLeft(invitedAt, gap)) return null;
    return { invitedAt: Date.now(), unanswered: unanswered + 1 };
  });
}
