-- A break is open, settled by a person, or gone from a later file of the same day.
CREATE TABLE breaks (
    id INTEGER PRIMARY KEY AUTOINCREMENT, as_of TEXT NOT NULL, account TEXT, product TEXT, series TEXT NOT NULL,
    field TEXT NOT NULL, expected TEXT, found TEXT, cause TEXT NOT NULL, action INTEGER, detail TEXT,
    state TEXT NOT NULL DEFAULT 'open');
CREATE INDEX breaks_by_day ON breaks (as_of);
CREATE INDEX breaks_open ON breaks (as_of DESC, id) WHERE state = 'open';
