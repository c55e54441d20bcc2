"""From a fit to a decision, and from a history to a report."""
