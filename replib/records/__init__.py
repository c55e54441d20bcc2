"""From a file of failure records to a fitted lifetime and a decision."""
