"""The whole book as one PDF: `join` the built pages, `press` them, and `offer` the file."""


class CannotPrint(Exception):
    """Why no PDF was written, in a sentence for the teacher."""
