"""Marked homework, with numbers from a seed. See docs/teaching.md."""
