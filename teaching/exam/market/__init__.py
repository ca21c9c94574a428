"""Part A: a question for each of classes 1 to 3."""
