"""Taking in the work: whose notebook each file is, and which of its cells count."""
