"""What the page says about a file and a fit. Every clause is a statement of computed figures."""

import math
from collections.abc import Iterable

from markupsafe import Markup

from matrls_data import Validation
from matrls_data.reading.table import MAX_BYTES, counted

from ...ui import as_known, key, listed, number, table
from .fit import Fit, Run
from .record import SIMULATION, Dataset
from .settings import DataSettings
from .takeaway import exported

PREVIEW_ROWS = 4
LOST = "lost"  # What a table says in place of a figure that rests on an unreliable estimate.
PRIVACY = (
    f"Text, workbooks, .lvm, .mat, .npy or .npz, up to {MAX_BYTES // 10**6} MB. Several files are pooled. They stay in "
    "the server's memory, for this tab alone: a link holds the settings, but no data."
)


def _list(items: Iterable[str]) -> Markup:
    return Markup("<ul>{}</ul>").format(Markup().join(Markup("<li>{}</li>").format(item) for item in items))


def notice(settings: DataSettings) -> str:
    """Why the plots are not those of the settings, if they are not."""
    if settings.waiting:
        return (
            "These settings were made for a file that is not here, since links and experiment files hold no data. "
            "Upload the same file to restore the experiment."
        )
    problems = settings.problems()
    return " ".join(["The plots are as before.", *problems.values()]) if problems else ""


def roles(settings: DataSettings) -> Markup:
    """Which columns are in use, and the doubt about them while they are still the guessed ones."""
    inputs, outputs, guess = settings.chosen("inputs"), settings.chosen("outputs"), settings.record.roles
    named = [listed(f"“{name}”" for name in names) or "none" for names in (inputs, outputs)]
    doubt = guess.doubt if (inputs, outputs) == (guess.inputs, guess.outputs) else ""
    return Markup('Input: {}. Output: {}. <b class="fault">{}</b>').format(*named, doubt)


def source(record: Dataset) -> Markup:
    """What the table is, its first and last rows, and all that the reader decided."""
    data = record.table
    length = len(data.values)
    size = f"{counted(length, 'row')} of {counted(len(data.names), 'column')}"
    header = [record.with_unit(name) for name in data.names]
    rows = [
        [f"{row + 1:,}", *("missing" if math.isnan(value) else f"{value:.10g}" for value in data.values[row])]
        for row in sorted({*range(min(length, PREVIEW_ROWS - 1)), length - 1})
    ]
    preview = table("The first rows and the last", ["Row", *header], rows)
    if record.file is None:
        return Markup(
            "<details><summary><b>This is a simulated log, not a measurement:</b> {}, from a plant whose gain "
            "jumps at step {}.</summary>{}</details>"
        ).format(size, SIMULATION.jumps[0], preview)
    notes = Markup("<b>What the reader decided</b>{}").format(_list(data.notes)) if data.notes else ""
    return Markup(
        '<details open><summary><b>{}</b>: {}</summary><div style="display:flex;flex-wrap:wrap;gap:0 28px">'
        '<div style="max-width:100%">{}</div><div style="flex:1 1 260px;padding-top:4px">{}</div></div></details>'
    ).format(record.title if record.file.others else record.file.name, size, preview, notes)


def _percent(fit: float) -> str:
    if math.isnan(fit):
        return "—"
    return f"{fit:z.1f}%".replace("-", "−") if fit > -1000 else "below −1,000%"


def sentence(fit: Fit) -> str:
    problem, output = fit.problem, fit.settings.shown_output()
    name = problem.outputs[output]
    where = f"{fit.settings.record.title}, with nothing held out"
    if fit.holds_out:
        where = f"the {len(fit.tested):,} held-out samples of {fit.settings.record.title}"
    lost = [run.method.name for run in fit.runs if run.check and run.check.unreliable]
    loss = f"the estimate of {listed(lost)} counts as lost to round-off"
    scores = {
        run.method.name: (run.check.free_run_fit[output], run.check.one_step_fit[output])
        for run in fit.runs
        if run.check and not math.isnan(run.check.free_run_fit[output])
    }
    if lost and not scores:
        return f"On {where}, no fit can be measured: {loss}."
    if not scores:
        return f"On {where}, no fit can be measured: “{name}” is constant or missing there, or no run got so far."
    best = max(scores, key=lambda method: scores[method][0])
    free_run, one_step = map(_percent, scores[best])
    figures = f"{free_run} in free run ({one_step} one step ahead)" if problem.na else one_step
    ending = f"; {loss}." if lost else "."
    if len(scores) == 1:
        return f"On {where}, {best}'s fit to “{name}” is {figures}{ending}"
    return f"On {where}, the best fit to “{name}” is {best}'s: {figures}{ending}"


def warnings(fit: Fit) -> Markup:
    """A warning that several estimators earn is given once, with the first one's figures. Those about round-off
    name the samples and estimates that it spoilt, so they are joined only if they are the same."""
    groups: dict[tuple[str, int | str], dict[str, str]] = {}
    for run in fit.runs:
        for index, caution in enumerate(run.cautions):
            repeat = sum(earlier.kind == caution.kind for earlier in run.cautions[:index])
            which = caution.message if caution.kind == "unreliable" else repeat
            groups.setdefault((caution.kind, which), {})[run.method.name] = caution.message
    messages = []
    for group in groups.values():
        (first, message), *others = group.items()
        if len(group) < len(fit.runs) or len(set(group.values())) > 1:
            message = f"{first}: {message}"
            if others:
                message += f" Likewise {', '.join(name for name, _ in others)}."
        messages.append(message)
    messages += [remark for run in fit.runs for remark in run.remarks]
    return _list(messages) if len(messages) > 1 else Markup().join(messages)


def reading_aid(fit: Fit) -> str:
    """What the bands assume, and what a long record's plots and export leave out."""
    problem, examined, parts = fit.problem, fit.runs[0].result.examined, []
    if len(problem.outputs) > 1:
        parts.append(f"These are the parameters of “{problem.outputs[fit.settings.shown_output()]}”.")
    if fit.settings.bands:
        parts.append(
            "The bands assume that the model has the right structure, and errors that are white and of steady "
            "variance. Under forgetting they are a guide only, and do not cover the lag behind a moving parameter."
        )
    if len(examined) < problem.rows:
        parts.append(f"P and the bands are computed at {len(examined):,} evenly spaced samples, and θ̂ at all.")
    count = len(exported(fit))
    if count < problem.rows:
        parts.append(f"The CSV export holds {count:,} evenly spaced samples; the Python script gives all.")
    return " ".join([*parts, "Drag over a plot to zoom, and double-click to return."])


def test_aid(fit: Fit) -> str:
    text = "No samples are held out, so each last estimate is tested on samples that it has already seen."
    if fit.holds_out:
        text = f"Each estimate is frozen before step {fit.problem.split:,}, and tested on the samples from there on."
    lost = [run.method.name for run in fit.runs if run.check and run.check.unreliable]
    if lost:
        text += f" No predictions are drawn for {listed(lost)}, whose digits may be lost to round-off."
    lost = [run.method.name for run in fit.runs if run.result.unreliable]
    if fit.problem.na and lost:
        text += f" No poles are drawn for {listed(lost)}, whose last estimate may be lost to round-off."
    return text


def _name(run: Run) -> Markup:
    return key([(run.method.name, run.method.colour, "solid")])


def scores(fit: Fit) -> Markup:
    problem, rows = fit.problem, []
    kinds = {"one step": "one_step_fit", "free run": "free_run_fit"} if problem.na else {"fit": "one_step_fit"}
    stretches = ["Held out", "Whole record"] if fit.holds_out else ["Whole record"]

    def cells(check: Validation | None, output: int) -> list[str]:
        if check and check.unreliable:
            return [LOST for _ in kinds]
        return [_percent(getattr(check, kind)[output]) if check else "—" for kind in kinds.values()]

    for output, name in enumerate(problem.outputs):
        for run in fit.runs:
            checks = [run.check, run.whole] if fit.holds_out else [run.whole]
            rows.append([_name(run), name, *(cell for check in checks for cell in cells(check, output))])
    header = ["Estimator", "Output", *(f"{stretch}: {kind}" for stretch in stretches for kind in kinds)]
    note = (
        "Fit is 100 (1 − |y − ŷ| / |y − mean y|): 100% is perfect, and 0% is no better than the mean. "
        "The whole record is tested with the last estimate."
    )
    if any(LOST in row[2:] for row in rows):
        note += f" A fit is “{LOST}” if round-off may have taken its estimate’s digits."
    return table("Fit", header, rows) + Markup('<p class="help">{}</p>').format(note)


def parameters(fit: Fit) -> Markup:
    problem, output = fit.problem, fit.settings.shown_output()
    columns = []
    for run in fit.runs:
        result = run.result
        margins = result.margin[-1, :, output]
        values = [as_known(value, margin) for value, margin in zip(result.theta[:, output], margins, strict=True)]
        if result.unreliable:
            values = [LOST for _ in values]
        columns += [values, [number(margin, 2) for margin in margins]]
    header = ["Regressor", *(cell for run in fit.runs for cell in (_name(run), "±\u00a095%"))]
    notes = [f"“{problem.outputs[output]}” at step k is the sum of each regressor times its parameter."]
    notes.append("Each is rounded to its margin; the exports hold all digits.")
    if problem.offset == "mean":
        notes.append("All signals have their means removed first.")
    if problem.time is not None:
        notes.append(f"The sample time is {problem.dt:.6g}, in the time column's unit.")
    if any(run.result.unreliable for run in fit.runs):
        notes.append(f"An estimate is “{LOST}” if round-off may have taken its digits.")
    rows = zip(problem.labels, *columns, strict=True)
    return table("Last estimate θ̂", header, rows) + Markup('<p class="help">{}</p>').format(" ".join(notes))
