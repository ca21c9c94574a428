"""The questions and their answers, in a file for each class."""
