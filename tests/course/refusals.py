"""Asking only whether a check refuses an answer, which one case is enough to settle."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

from mobilitylib import course


@cache
def one_for_each_case(label):
    """Without the likely mistakes, since no hint is read."""
    exercise = course.exercises()[label]
    return [
        replace(exercise, cases=lambda case=case: [case], mistakes={}) for case in exercise.cases()
    ]


def is_refused(label, answer):
    singles = one_for_each_case(label)
    for i, single in enumerate(singles):
        with patch.object(course, "exercises", return_value={label: single}):
            if not course.check(label, answer):
                singles.insert(0, singles.pop(i))  # it may well refuse the next answer too
                return True
    return False
