-- Format 1. No table has row ids, nothing records when or in what order participants came, and
-- nothing ties a participant to the invite that they used.

CREATE TABLE secret (fingerprint TEXT NOT NULL);

CREATE TABLE audits (
    id TEXT PRIMARY KEY,
    registration TEXT NOT NULL,
    finished INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;

-- A single-use invite has a cap of 1 and no link id. A revoked open link keeps its row, so that the
-- report goes on saying how many came in by it.
CREATE TABLE invites (
    hash TEXT PRIMARY KEY,
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    link_id TEXT,
    cap INTEGER NOT NULL,
    used INTEGER NOT NULL DEFAULT 0 CHECK (used <= cap),
    revoked INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
CREATE INDEX invites_of_audit ON invites (audit, link_id, used, revoked);

CREATE TABLE participants (
    hash TEXT PRIMARY KEY,
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE
) WITHOUT ROWID;

-- Another hash of the token than the one in `participants`: only its holder can match the two.
CREATE TABLE departures (
    hash TEXT PRIMARY KEY,
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE
) WITHOUT ROWID;

-- `recent` has a bit for each of the latest visits, set if the rule found nothing.
CREATE TABLE pages (
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    page TEXT NOT NULL,
    visits INTEGER NOT NULL DEFAULT 0,
    empty INTEGER NOT NULL DEFAULT 0,
    recent INTEGER NOT NULL DEFAULT 0,
    last_empty TEXT,
    PRIMARY KEY (audit, page)
) WITHOUT ROWID;

CREATE TABLE webhooks (
    id TEXT PRIMARY KEY,
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    hash TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    mapping TEXT NOT NULL
) WITHOUT ROWID;

-- The ways in, other than invites, that an audit has used.
CREATE TABLE sources (
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    source TEXT NOT NULL,
    PRIMARY KEY (audit, source)
) WITHOUT ROWID;
