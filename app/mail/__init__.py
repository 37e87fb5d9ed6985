"""Mail in by IMAP, mail out by SMTP, and what fails in either."""
