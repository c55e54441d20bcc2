"""Models fitted to records and histories, each with its intervals and its doubts."""
