"""A 90-minute exam and its key, from a seed: `python -m teaching.exam SEED`.

A question is a module and a Markdown file of the same name, in `market/` or `air/`.
`questions.py` says what they hold, and `paper.py` lists them.
"""
