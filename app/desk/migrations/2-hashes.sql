-- Events and states have further fields, a price has its time, and an approval its files' hashes.
ALTER TABLE prices ADD COLUMN added TEXT;
ALTER TABLE approvals ADD COLUMN hashes TEXT NOT NULL DEFAULT '{}';
UPDATE actions SET report_due = 1;
