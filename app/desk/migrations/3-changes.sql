-- What the API's consumers poll. The history would not do: it says nothing of an action that another one moves.
-- Triggers fill it, so no writer can forget to. `mark` tells a row from that of a desk which was restored and went on.
CREATE TABLE changes (
    id INTEGER PRIMARY KEY AUTOINCREMENT, mark TEXT NOT NULL DEFAULT (lower(hex(randomblob(6)))),
    at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
    action INTEGER, revision INTEGER, status TEXT, merged_into INTEGER, former_event TEXT, book TEXT, rule TEXT);

INSERT INTO changes (action, revision, status)
    SELECT id, revision, status FROM actions WHERE merged_into IS NULL AND event NOT NULL ORDER BY id;

CREATE TRIGGER action_changed AFTER UPDATE OF revision, assignee ON actions
    WHEN new.merged_into IS NULL AND new.event NOT NULL BEGIN
    INSERT INTO changes (action, revision, status, former_event)
        VALUES (new.id, new.revision, new.status, nullif(old.event, new.event));
END;
CREATE TRIGGER action_linked AFTER UPDATE OF merged_into ON actions WHEN new.merged_into NOT NULL BEGIN
    INSERT INTO changes (action, merged_into, former_event) VALUES (new.id, new.merged_into, old.event);
END;

-- These two change the figures of the book's positions, which are no part of an action's revision.
CREATE TRIGGER rule_set AFTER INSERT ON history WHEN new.what = 'setting' AND new.field LIKE 'rule.%' BEGIN
    INSERT INTO changes (rule) VALUES (substr(new.field, length('rule.') + 1));
END;
CREATE TRIGGER book_stored AFTER INSERT ON books BEGIN
    INSERT INTO changes (book) VALUES (new.as_of);
END;
