"""Part B: a question for each of classes 4 to 7."""
