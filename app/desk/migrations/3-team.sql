-- A user is never deleted, so a name in the history stays one person's.
CREATE TABLE users (
    folded TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, password_hash TEXT, key_hash TEXT NOT NULL UNIQUE,
    disabled INTEGER NOT NULL DEFAULT 0);
CREATE TABLE sign_ins (
    secret_hash TEXT PRIMARY KEY, folded TEXT NOT NULL REFERENCES users, began TEXT NOT NULL, expires TEXT NOT NULL);
CREATE TABLE guesses (name_hash TEXT NOT NULL, address TEXT NOT NULL, at TEXT NOT NULL);

-- What waits for a second person. `name` and `value` are a setting's, or a lesson's pattern and sentence.
CREATE TABLE proposals (
    id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL,
    action INTEGER REFERENCES actions, who TEXT NOT NULL, at TEXT NOT NULL, why TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'open');

ALTER TABLE lessons ADD COLUMN confirmed_by TEXT;
ALTER TABLE prices ADD COLUMN who TEXT;
ALTER TABLE actions ADD COLUMN assignee TEXT;
CREATE INDEX actions_by_assignee ON actions (assignee COLLATE NOCASE) WHERE assignee NOT NULL;
