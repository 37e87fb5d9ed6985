"""The desk's reports and exports."""
