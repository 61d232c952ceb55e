// All that the extension keeps: the audits, and each one's events, sent or waiting.

import { result, transact } from "./database.js";

/** An event waits this long before it is sent, which is the time there is to undo a rating. */
export const UNDO_MS = 5000;
/** A card's answer waits as long as a deck takes, so that one can go back through the deck. */
export const CARD_UNDO_MS = 60_000;
/** The most page views that the collector takes for one item. */
const MOST_TIMES = 10_000;

/** @param {string[]} prefix */
const startingWith = (...prefix) => IDBKeyRange.bound(prefix, [...prefix, []]);

/** @returns {Promise<Audit[]>} */
export const allAudits = () => transact("readonly", ({ audits }) => result(audits.getAll()));

/** @type {(id: string) => Promise<Audit | undefined>} */
export const findAudit = (id) => transact("readonly", ({ audits }) => result(audits.get(id)));

/** @param {Audit} audit */
export const addAudit = (audit) => transact("readwrite", ({ audits }) => result(audits.add(audit)));

/** @param {string} id */
export const removeAudit = (id) => transact("readwrite", ({ audits }) => result(audits.delete(id)));

/**
 * @param {string} id
 * @param {(audit: Audit) => Partial<Audit> | null} change
 * @returns {Promise<boolean>} whether there was a change
 */
export function updateAudit(id, change) {
  return transact("readwrite", async ({ audits }) => {
    const audit = await result(audits.get(id));
    const changes = audit && change(audit);
    if (changes) audits.put({ ...audit, ...changes });
    return Boolean(changes);
  });
}

/**
 * Erase an audit's entries. What it takes to tell the collector stays.
 * @param {string} id
 */
export function markLeaving(id) {
  return transact("readwrite", async ({ audits, entries }) => {
    const audit = await result(audits.get(id));
    const afresh = { rest: 0, failures: 0, unknownSince: 0 };
    if (audit) audits.put({ ...audit, ...afresh, membership: "leaving" });
    const keys = await result(entries.index("status").getAllKeys(startingWith(id)));
    for (const key of keys) entries.delete(key);
  });
}

/**
 * Queue events. The first answer to an item stands. Each further impression of it is one more page
 * view, and goes into the entry that the item has, so the queue holds an item once.
 * @param {string} audit
 * @param {(AuditEvent & Pick<Entry, "kept" | "card">)[]} events
 */
export function enqueue(audit, events) {
  return transact("readwrite", async ({ audits, entries }) => {
    if ((await result(audits.get(audit)))?.membership !== "member") return;
    for (const { kept, card, ...event } of events) {
      const subject = event.type === "visit" ? crypto.randomUUID() : event.item;
      const wait = card ? CARD_UNDO_MS : UNDO_MS;
      const entry = {
        audit,
        subject,
        time: Date.now(),
        wait,
        status: "waiting",
        event,
        kept,
        card,
      };
      const earlier = await result(entries.index("subject").get([audit, event.type, subject]));
      if (!earlier) entries.add(entry);
      else if (event.type === "impression") entries.put(seenAgain(earlier, event, kept));
    }
  });
}

/**
 * What was first seen stands, except that an item that was once labelled an ad stays one, and that
 * a picture replaces the placeholder that came before it.
 * @param {Entry<Impression>} earlier
 * @param {Impression} latest
 * @param {Kept} [kept]
 * @returns {Entry}
 */
function seenAgain(earlier, latest, kept) {
  const { label, provider, surface, sponsored, times = 1 } = earlier.event;
  const event = {
    ...latest,
    label: label ?? latest.label,
    provider: provider ?? latest.provider,
    surface: surface ?? latest.surface,
    sponsored: latest.sponsored || sponsored,
    times: Math.min(times + 1, MOST_TIMES),
  };
  const first = earlier.kept ?? kept;
  return {
    ...earlier,
    ...(earlier.status === "sent" && { status: "waiting", time: Date.now() }),
    event,
    kept: first && { ...first, picture: kept?.picture ?? first.picture },
  };
}

/**
 * What is left of a wait. A clock that was set back ends the wait rather than stretching it.
 * @param {number} start
 * @param {number} length
 */
export function timeLeft(start, length) {
  const elapsed = Date.now() - start;
  return elapsed < 0 ? 0 : Math.max(0, length - elapsed);
}

/**
 * How long an entry is still held back. Until then it can be undone, and from then on sent.
 * @param {Entry} entry
 */
export const heldFor = ({ status, time, wait = UNDO_MS }) =>
  status === "waiting" ? timeLeft(time, wait) : 0;

/**
 * Hold nothing back for more than `longest` milliseconds from now.
 * @param {string} audit
 * @param {number} longest
 */
export function hurry(audit, longest) {
  return transact("readwrite", async ({ entries }) => {
    for (const entry of await result(entries.index("status").getAll([audit, "waiting"]))) {
      if (heldFor(entry) <= longest) continue;
      entries.put({ ...entry, wait: Date.now() - entry.time + longest });
    }
  });
}

/**
 * Take back an item's rating or skip, if it is still held.
 * @param {string} audit
 * @param {string} item
 */
export function undoAnswer(audit, item) {
  return transact("readwrite", async ({ entries }) => {
    for (const type of ["rating", "skip"]) {
      const entry = await result(entries.index("subject").get([audit, type, item]));
      if (!entry || !heldFor(entry)) continue;
      entries.delete(entry.id);
      return true;
    }
    return false;
  });
}

/**
 * @param {string} audit
 * @param {AuditEvent["type"]} [type]
 * @returns {Promise<Entry[]>}
 */
export function entriesOf(audit, type) {
  const range = type ? startingWith(audit, type) : startingWith(audit);
  return transact("readonly", ({ entries }) => result(entries.index("subject").getAll(range)));
}

/**
 * @param {string} audit
 * @param {Entry["status"]} status
 * @param {number} [limit]
 * @returns {Promise<Entry[]>} oldest first
 */
export function entriesWith(audit, status, limit) {
  return transact("readonly", ({ entries }) =>
    result(entries.index("status").getAll([audit, status], limit)),
  );
}

/**
 * Take entries off the queue: as refused if they have a reason, and otherwise as sent.
 * @param {Entry[]} batch
 * @param {(index: number) => string | undefined} reasonFor
 */
export function settle(batch, reasonFor) {
  return transact("readwrite", async ({ entries }) => {
    for (const [index, entry] of batch.entries()) {
      // While the batch was on its way, the participant may have left or seen the item again.
      const stored = await result(entries.get(entry.id));
      if (JSON.stringify(stored?.event) !== JSON.stringify(entry.event)) continue;
      const reason = reasonFor(index);
      entries.put({ ...stored, status: reason === undefined ? "sent" : "refused", reason });
    }
  });
}
