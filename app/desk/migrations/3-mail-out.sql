-- One thing to tell one recipient. No row is ever deleted, and that is why no topic is told twice.
-- `state` is waiting, sending, sent, unknown, replaced (by a later digest) or dropped (refused for too long).
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, recipient TEXT NOT NULL COLLATE NOCASE,
    kind TEXT NOT NULL, subject TEXT NOT NULL, text TEXT NOT NULL, queued TEXT NOT NULL, changed TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting', tries INTEGER NOT NULL DEFAULT 0, next_try TEXT NOT NULL, reason TEXT,
    UNIQUE (topic, recipient));
CREATE INDEX outbox_by_state ON outbox (state, changed);

-- How far each recipient has been served: the last row of the history, and the day of the last daily digest.
CREATE TABLE mail_readers (recipient TEXT PRIMARY KEY COLLATE NOCASE, history INTEGER NOT NULL, daily TEXT);
