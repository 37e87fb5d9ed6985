-- How a mailbox, or mail out, last fared. A mailbox must be polled again by `due`.
CREATE TABLE mail_channels (channel TEXT PRIMARY KEY, fault TEXT, since TEXT, polled TEXT, due TEXT);

-- What became of each mail in a mailbox: taken, other_sender, too_large or failed. A UID holds for one UIDVALIDITY.
CREATE TABLE mailbox_mails (
    mailbox TEXT NOT NULL, validity INTEGER NOT NULL, uid INTEGER NOT NULL, state TEXT NOT NULL,
    tries INTEGER NOT NULL, sender TEXT NOT NULL, subject TEXT NOT NULL, sent TEXT NOT NULL, label TEXT NOT NULL,
    PRIMARY KEY (mailbox, validity, uid)) WITHOUT ROWID;

-- The mails that were taken, by what stays the same when a mail is renumbered or moved.
CREATE TABLE taken_mails (identity TEXT PRIMARY KEY, sha256 TEXT NOT NULL REFERENCES originals) WITHOUT ROWID;
CREATE INDEX mailbox_mails_set_aside ON mailbox_mails (label) WHERE state IN ('too_large', 'failed');
