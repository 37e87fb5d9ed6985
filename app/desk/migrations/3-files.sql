-- Set-aside files that a person dismissed. `file` is a hash and a part, or the path of a file that could not be opened.
-- The dismissal holds while `state` is what it was.
CREATE TABLE dismissed_files (
    file TEXT PRIMARY KEY, state TEXT NOT NULL, who TEXT NOT NULL, at TEXT NOT NULL, why TEXT NOT NULL);
