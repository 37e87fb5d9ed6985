-- Reports of earlier formats show every account's positions, so the current ones are set again. Approved ones stay.
UPDATE actions SET report_due = 1;
