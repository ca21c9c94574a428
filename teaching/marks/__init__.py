"""Marking a folder of submissions. This runs the students' code: see book/instructors.md."""
