"""What a course keeps: its folder, its class list and its masters."""
