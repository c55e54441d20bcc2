"""Setting the work: each student's copy and solution, and one handout for the class."""
