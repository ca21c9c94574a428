"""Tools for teaching from the book: slides, homework, an exam and a PDF. See book/instructors.md.

They run from a clone of the repository, and are no part of the installed library.
"""
