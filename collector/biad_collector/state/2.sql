-- Format 2: consent that follows a rule, participants' progress, completion codes and acts.

-- NULL until an audit of format 1 is next changed: its digest is then as that format made it.
ALTER TABLE audits ADD consent TEXT;
ALTER TABLE audits ADD ads_met INTEGER NOT NULL DEFAULT 0;

-- `agreed`: the last consent that they sent is the present one. The counts are of their marks.
ALTER TABLE participants RENAME TO first_participants;
CREATE TABLE participants (
    hash TEXT PRIMARY KEY,
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    id INTEGER NOT NULL UNIQUE DEFAULT (random()),
    agreed INTEGER NOT NULL DEFAULT 1,
    done INTEGER NOT NULL DEFAULT 0,
    items INTEGER NOT NULL DEFAULT 0,
    unlabelled INTEGER NOT NULL DEFAULT 0,
    rated INTEGER NOT NULL DEFAULT 0,
    invited INTEGER NOT NULL DEFAULT 0,
    cards INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
INSERT INTO participants (hash, audit) SELECT hash, audit FROM first_participants;
DROP TABLE first_participants;

-- `item` is a digest keyed with the participant's token, which is not stored. So it tells nothing
-- of the item, and differs between participants. No mark says whether an item was liked.
CREATE TABLE marks (
    participant INTEGER NOT NULL REFERENCES participants (id) ON DELETE CASCADE,
    item INTEGER NOT NULL,
    marks INTEGER NOT NULL,
    PRIMARY KEY (participant, item)
) WITHOUT ROWID;

-- Apart from `participants`: a code goes with a worker's real id, and counts could give away the
-- pseudonym.
CREATE TABLE codes (
    hash TEXT PRIMARY KEY,
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE
) WITHOUT ROWID;

-- The organiser's, by the hour.
CREATE TABLE acts (
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    time TEXT NOT NULL,
    after_finish INTEGER NOT NULL,
    act TEXT NOT NULL,
    count INTEGER NOT NULL,
    PRIMARY KEY (audit, time, after_finish, act)
) WITHOUT ROWID;

-- A keyed digest of each file and its options, since importing it again is no further act.
CREATE TABLE imports (
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    digest TEXT NOT NULL,
    PRIMARY KEY (audit, digest)
) WITHOUT ROWID;

CREATE TABLE import_warnings (
    audit TEXT NOT NULL REFERENCES audits ON DELETE CASCADE,
    code TEXT NOT NULL,
    message TEXT NOT NULL,
    PRIMARY KEY (audit, code, message)
) WITHOUT ROWID;
