"""Answers to the coding exercises of Chapter 7."""

from mobilitylib.course.exercise import Exercise

EXERCISES: dict[str, Exercise] = {}
