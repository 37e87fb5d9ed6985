-- The standing book. A book's file lies among the originals, but has no row there, so it is never read as a notice.
CREATE TABLE books (
    id INTEGER PRIMARY KEY AUTOINCREMENT, as_of TEXT NOT NULL, name TEXT NOT NULL, sha256 TEXT NOT NULL,
    positions INTEGER NOT NULL, added TEXT NOT NULL, who TEXT NOT NULL, has_symbols INTEGER NOT NULL,
    has_strikes INTEGER NOT NULL, doubts TEXT NOT NULL, replaced INTEGER NOT NULL DEFAULT 0);
CREATE UNIQUE INDEX books_by_day ON books (as_of) WHERE NOT replaced;

-- The rows of one product and ISIN, compressed. A part is a stretch of the file.
CREATE TABLE book_chunks (
    book INTEGER NOT NULL REFERENCES books, product TEXT, isin TEXT, part INTEGER NOT NULL, data BLOB NOT NULL);
CREATE INDEX book_chunks_by_product ON book_chunks (book, product);
CREATE INDEX book_chunks_by_isin ON book_chunks (book, isin);

-- Their sums, compressed. `exchanges` lists those that the rows name, with null for a row that names none.
CREATE TABLE book_sums (
    book INTEGER NOT NULL REFERENCES books, product TEXT, isin TEXT, exchanges TEXT NOT NULL, data BLOB NOT NULL);
CREATE INDEX book_sums_by_product ON book_sums (book, product, isin, exchanges);
CREATE INDEX book_sums_by_isin ON book_sums (book, isin);

-- What became of each file in a watched positions folder.
CREATE TABLE book_files (path TEXT PRIMARY KEY, size INTEGER, modified INTEGER, columns TEXT, day TEXT, error TEXT);

-- Today reads these instead of every action's row, which is long.
CREATE INDEX actions_by_deadline ON actions (
    day, id, status, last_cum_date, effective_date, isin, exchange, revision, merged_into);
CREATE INDEX actions_moving ON actions (id) WHERE
    instr(event, '"new_code":"') OR instr(event, '"new_isin":"') OR instr(event, '"new_underlying_isin":"') OR instr(event, '"weight":');
