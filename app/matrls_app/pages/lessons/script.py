"""Running a lesson's experiments, and writing its text from their results."""

import math
import re
from functools import lru_cache

from markupsafe import Markup

from matrls_core.stepwise import finish

from ...settings import Settings
from ...ui import number
from .lesson import Lesson
from .prose import evaluate, render
from .stages import Facts

_FIGURE = re.compile(r"\[\[.+?\]\]", re.DOTALL)
UNKNOWN = "an unknown value"
_PREDICTION = Markup(
    '<div class="predict"><h3>Predict</h3>{question}<fieldset aria-label="Your prediction">{options}</fieldset>'
    '<div class="answer" role="status"><p class="if-right">✓ The run agrees with you.</p>'
    '<p class="if-wrong">✗ The run says: {right}</p>{answer}</div></div>'
)
_OPTION = Markup('<label><input type="radio" name="guess" class="{}" data-run="{}"> <span>{}</span></label>')
_EXERCISE = Markup(
    '<h3>Exercise {number}</h3>{question}<details><summary>Worked answer</summary><div class="worked">{answer}'
    '<button data-run="{run}">Show it in the figure</button></div></details>'
)


def run_facts(lesson: Lesson, settings: Settings, result: object) -> Facts:
    """All that a lesson may say of one run: its settings, and its stage's figures."""
    return settings.values() | dict(lesson.stage_class.facts(result, settings))


def all_facts(lesson: Lesson) -> Facts:
    runs = {name: lesson.new_settings(name) for name in ("start", *lesson.runs)}
    return {
        name: run_facts(lesson, settings, finish(lesson.stage_class.run(settings))) for name, settings in runs.items()
    }


def caption(lesson: Lesson, settings: Settings, result: object) -> Markup:
    """The sentence under the figure. It says so where a figure is not known."""
    facts = {"now": settings.values() | dict(lesson.stage_class.caption_facts(result, settings))}

    def known(figure: re.Match[str]) -> str:
        return UNKNOWN if render(figure[0], facts, inline=True) == number(math.nan) else figure[0]

    return render(_FIGURE.sub(known, lesson.caption), facts, inline=True)


def false_claims(lesson: Lesson, facts: Facts) -> list[str]:
    return [claim for claim in lesson.claims if not evaluate(claim, facts)]


@lru_cache(maxsize=64)
def script(lesson: Lesson) -> Markup:
    """All that follows the opening. Raises ValueError if the runs do not bear the text out."""
    facts = all_facts(lesson)
    false = false_claims(lesson, facts)
    if false:
        raise ValueError(f"This lesson is not shown, because its runs do not bear out the claim “{false[0]}”.")
    right = [option for option in lesson.options if evaluate(option.right, facts)]
    if len(right) != 1:
        raise ValueError(f"This lesson is not shown, because {len(right)} of its predictions are right, and 1 must be.")
    options = [
        _OPTION.format("right" if option in right else "wrong", lesson.reveal, render(option.text, facts, inline=True))
        for option in lesson.options
    ]
    prediction = _PREDICTION.format(
        question=render(lesson.question, facts),
        options=Markup().join(options),
        right=render(right[0].text, facts, inline=True),
        answer=render(lesson.answer, facts),
    )
    exercises = [
        _EXERCISE.format(number=i, question=render(e.question, facts), answer=render(e.answer, facts), run=e.run)
        for i, e in enumerate(lesson.exercises, 1)
    ]
    return Markup().join([prediction, Markup("<h3>Why</h3>"), render(lesson.explanation, facts), *exercises])
