// What a content script can ask for. Each export is a command.

import { brokenPages, standingOf } from "../shared/standing.js";
import * as store from "../shared/store.js";
import { deliverDue } from "./delivery.js";
import { announce, showBadge } from "./presence.js";

const INVITATION_GAP_MS = 60_000;
const MOST_DOUBLINGS = 6;
const WARNING_GAP_MS = 24 * 3600_000;

/** @param {Audit | undefined} audit */
const isRecording = async (audit) => audit && (await standingOf(audit)) === "recording";

/** @returns {Promise<Assignment[]>} */
export async function assignments() {
  const found = [];
  for (const audit of await store.allAudits()) {
    if (!(await isRecording(audit))) continue;
    const ratings = await store.entriesOf(audit.id, "rating");
    /** @type {Assignment["choices"]} */
    const choices = ratings.map(({ subject, event, time }) => [
      subject,
      {
        liked: event.type === "rating" && event.liked,
        undoUntil: Date.now() + store.timeLeft(time, store.UNDO_MS),
      },
    ]);
    const { rule, invite_ratings: invites } = audit.terms;
    found.push({ audit: audit.id, rule, invites, choices });
  }
  return found;
}

/** Handed over as text, because a file that pages may load would give the extension away. */
export async function stylesheet() {
  return (await fetch("/content/overlay.css")).text();
}

/** @param {{audit: string, events: AuditEvent[]}} details */
export async function record({ audit, events }) {
  if (!(await isRecording(await store.findAudit(audit)))) return;
  await store.enqueue(audit, events);
  const rating = events.find((event) => event.type === "rating");
  if (rating) await announce();
  if (rating?.invited) await store.updateAudit(audit, () => ({ unanswered: 0 }));
  void deliverDue();
}

/** @param {{audit: string, item: string}} details */
export async function undo({ audit, item }) {
  await store.undoRating(audit, item);
  await announce();
}

/**
 * @param {{audit: string, page: string, found: boolean}} details
 * @returns {Promise<boolean>} whether to warn the participant, on the page, that the rule fails
 */
export async function visit({ audit, page, found }) {
  await record({ audit, events: [{ type: "visit", page, found }] });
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
