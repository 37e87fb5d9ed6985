CREATE TABLE lessons (
    id INTEGER PRIMARY KEY AUTOINCREMENT, pattern TEXT NOT NULL, sentence TEXT NOT NULL, who TEXT NOT NULL,
    at TEXT NOT NULL, why TEXT NOT NULL, action INTEGER NOT NULL REFERENCES actions, undone INTEGER NOT NULL DEFAULT 0);
CREATE INDEX lessons_by_pattern ON lessons (pattern);

-- A row without an action is from the standing book. `former` is the ISIN that an action replaced on `day`.
CREATE TABLE instruments (
    code TEXT, exchange TEXT, isin TEXT, company TEXT, kind TEXT, currency TEXT, decimals INTEGER, former TEXT,
    name_key TEXT, day TEXT, action INTEGER REFERENCES actions);
CREATE INDEX instruments_by_code ON instruments (code);
CREATE INDEX instruments_by_isin ON instruments (isin);
CREATE INDEX instruments_by_name ON instruments (name_key);
CREATE INDEX instruments_by_action ON instruments (action);
