"""Answers to the coding exercises of Chapter 5."""

from mobilitylib.course.exercise import Exercise

EXERCISES: dict[str, Exercise] = {}
