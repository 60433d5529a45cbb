"""No lesson holds by luck."""

from collections import Counter
from dataclasses import replace

import pytest

from matrls_app.pages.lessons.lesson import course
from matrls_app.pages.lessons.prose import evaluate
from matrls_app.pages.lessons.script import all_facts, false_claims

LESSONS = course()[0]
CHOSEN_EXAMPLE = "least-squares"  # Its ten points are placed for the eye.


def verdicts(lesson, facts):
    return [bool(evaluate(option.right, facts)) for option in lesson.options]


@pytest.mark.slow
@pytest.mark.parametrize("key", [key for key in LESSONS if key != CHOSEN_EXAMPLE])
def test_the_right_answer_and_all_claims_hold_on_95_of_100_seeds(key):
    lesson, failures, failed_seeds = LESSONS[key], Counter(), 0
    assert not any("seed" in run for run in lesson.runs.values())
    taught = verdicts(lesson, all_facts(lesson))
    for seed in range(100):
        facts = all_facts(replace(lesson, settings=lesson.settings | {"seed": seed}))
        false = false_claims(lesson, facts)
        if verdicts(lesson, facts) != taught:
            false.append("the right answer")
        failures.update(false)
        failed_seeds += bool(false)
    assert failed_seeds <= 5, failures
