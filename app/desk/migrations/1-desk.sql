CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE originals (sha256 TEXT PRIMARY KEY, name TEXT NOT NULL, added TEXT NOT NULL, unread INTEGER NOT NULL);

CREATE TABLE files (path TEXT PRIMARY KEY, size INTEGER, modified INTEGER, sha256 TEXT, error TEXT);
CREATE INDEX files_by_hash ON files (sha256);

CREATE TABLE notices (
    id INTEGER PRIMARY KEY AUTOINCREMENT, sha256 TEXT NOT NULL REFERENCES originals, part TEXT,
    status TEXT NOT NULL, reason TEXT, fingerprint TEXT, action INTEGER REFERENCES actions, first_action INTEGER,
    extraction TEXT NOT NULL, doubts TEXT NOT NULL, document TEXT);
CREATE INDEX notices_by_hash ON notices (sha256);
CREATE INDEX notices_by_action ON notices (action, status);
CREATE INDEX notices_replaced ON notices (reason) WHERE status = 'replaced';

CREATE TABLE actions (
    id INTEGER PRIMARY KEY AUTOINCREMENT, revision INTEGER NOT NULL DEFAULT 0, merged_into INTEGER, changed TEXT,
    status TEXT, exchange TEXT, isin TEXT, last_cum_date TEXT, effective_date TEXT, day TEXT, title TEXT,
    ratio TEXT, note TEXT, search TEXT, digest TEXT, report_name TEXT, report_due INTEGER NOT NULL DEFAULT 1,
    follows TEXT NOT NULL DEFAULT '[]', event TEXT, state TEXT NOT NULL DEFAULT '{}');
CREATE INDEX actions_due ON actions (id) WHERE report_due;
CREATE INDEX actions_following ON actions (id) WHERE follows != '[]';

CREATE TABLE keys (
    key TEXT NOT NULL, day TEXT NOT NULL, action INTEGER NOT NULL REFERENCES actions,
    PRIMARY KEY (key, day, action)) WITHOUT ROWID;
CREATE INDEX keys_by_action ON keys (action);

CREATE TABLE separations (one INTEGER NOT NULL, other INTEGER NOT NULL, PRIMARY KEY (one, other));

CREATE TABLE prices (
    isin TEXT NOT NULL, day TEXT NOT NULL, close TEXT NOT NULL, currency TEXT, PRIMARY KEY (isin, day));

CREATE TABLE approvals (
    id INTEGER PRIMARY KEY AUTOINCREMENT, action INTEGER NOT NULL REFERENCES actions,
    written INTEGER NOT NULL DEFAULT 0, report TEXT NOT NULL);
CREATE INDEX approvals_by_action ON approvals (action);

CREATE TABLE messages (
    action INTEGER NOT NULL REFERENCES actions, sequence INTEGER NOT NULL, xml BLOB NOT NULL,
    PRIMARY KEY (action, sequence));

CREATE TABLE history (
    id INTEGER PRIMARY KEY AUTOINCREMENT, action INTEGER, at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL,
    field TEXT, old TEXT, new TEXT, why TEXT);
CREATE INDEX history_by_action ON history (action);
CREATE TRIGGER history_is_not_changed BEFORE UPDATE ON history
    BEGIN SELECT RAISE(ABORT, 'the history is append-only'); END;
CREATE TRIGGER history_is_not_deleted BEFORE DELETE ON history
    BEGIN SELECT RAISE(ABORT, 'the history is append-only'); END;
