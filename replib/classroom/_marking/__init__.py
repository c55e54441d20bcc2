"""Marking the work: running the notebooks, and taking the marks that the teacher types."""
