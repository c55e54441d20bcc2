"""Giving back the results: feedback for students, an overview for the teacher, files to upload."""
