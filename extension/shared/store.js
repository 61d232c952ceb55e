// All that the extension keeps. IndexedDB's transactions are what lets several tabs and a
// delivery use the queue at once, and neither pages nor content scripts can open it.

const FORMAT = 1;

/** Every event waits this long before it is sent, which is the time there is to undo a rating. */
export const UNDO_MS = 5000;

/** @type {Promise<IDBDatabase> | undefined} */
let database;

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function result(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function connect() {
  const request = indexedDB.open("biad", FORMAT);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("audits", { keyPath: "id" });
    const log = request.result.createObjectStore("entries", { keyPath: "id", autoIncrement: true });
    log.createIndex("subject", ["audit", "event.type", "subject"], { unique: true });
    log.createIndex("status", ["audit", "status"]);
  };
  try {
    const connection = await result(request);
    connection.onclose = connection.onversionchange = () => {
      connection.close();
      database = undefined;
    };
    return connection;
  } catch (error) {
    database = undefined;
    if (request.error?.name !== "VersionError") throw error;
    throw new Error("Your data was saved by a newer BiAD. Update the extension to go on.", {
      cause: error,
    });
  }
}

/**
 * Run `work` whole or not at all, and return once it is on disk.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(stores: {audits: IDBObjectStore, entries: IDBObjectStore}) => Promise<T>} work
 */
async function transact(mode, work) {
  database ??= connect();
  const transaction = (await database).transaction(["audits", "entries"], mode, {
    durability: "strict",
  });
  const [outcome] = await Promise.all([
    work({
      audits: transaction.objectStore("audits"),
      entries: transaction.objectStore("entries"),
    }),
    new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    }),
  ]);
  return outcome;
}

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
 * Queue events. The first impression and the first rating of an item stand.
 * @param {string} audit
 * @param {AuditEvent[]} events
 */
export function enqueue(audit, events) {
  return transact("readwrite", async ({ audits, entries }) => {
    if ((await result(audits.get(audit)))?.membership !== "member") return;
    for (const event of events) {
      const subject = event.type === "visit" ? crypto.randomUUID() : event.item;
      if (await result(entries.index("subject").count([audit, event.type, subject]))) continue;
      entries.add({ audit, subject, time: Date.now(), status: "waiting", event });
    }
  });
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
 * @param {string} audit
 * @param {string} item
 */
export function undoRating(audit, item) {
  return transact("readwrite", async ({ entries }) => {
    const entry = await result(entries.index("subject").get([audit, "rating", item]));
    if (entry?.status === "waiting" && timeLeft(entry.time, UNDO_MS)) entries.delete(entry.id);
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
      // The participant may have left while the batch was on its way.
      if (!(await result(entries.count(entry.id)))) continue;
      const reason = reasonFor(index);
      entries.put({ ...entry, status: reason === undefined ? "sent" : "refused", reason });
    }
  });
}
