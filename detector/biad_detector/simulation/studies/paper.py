"""The paper's experiments: run them, draw them, and set its claims beside the results."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

import numpy as np

from biad_detector import audit
from biad_detector.simulation import Matrix, Outcome, exact_expected, simulate
from biad_detector.simulation.studies import experiments, plots
from biad_detector.simulation.studies.experiments import EXPERIMENTS, Experiment, Setup
from biad_detector.simulation.studies.lab import Lab
from biad_detector.simulation.studies.rates import Rate, markdown_table

_AVERAGE = "average test"
_USUAL_EXPLORATION = 0.1

# What the paper reports, and where on which experiment's axis it does so.
_CLAIMS = (
    ("No false alarms", experiments.ROUNDS, 40, ("practical", "strict")),
    ("8 ads found by round 8", experiments.ROUNDS, 8, ("practical",)),
    ("8 ads found by round 15", experiments.ROUNDS, 15, ("strict",)),
    ("70 participants suffice", experiments.PARTICIPANTS, 70, ("practical",)),
    ("100 participants suffice", experiments.PARTICIPANTS, 100, ("strict",)),
    ("1,500 items suffice", experiments.CATALOGUE, 1500, ("practical", "strict")),
    ("Pools of 25 are found", experiments.ADS, 25, ("practical",)),
    ("The average test fails at exploration 0.2", experiments.EXPLORATION, 0.2, (_AVERAGE,)),
)


class _Point(NamedTuple):
    honest: list[Outcome]
    biased: list[Outcome]


class _Results:
    def __init__(self, runs: int, lab: Lab) -> None:
        pairs = {
            (experiment.name, setup, value): list(experiment.pairs(setup, value, runs, lab.truth))
            for experiment in EXPERIMENTS
            for setup in experiment.setups
            for value in experiment.values
        }
        outcomes = lab.measure(t for point in pairs.values() for pair in point for t in pair)
        self._points = {
            key: _Point([outcomes[h] for h, _ in point], [outcomes[b] for _, b in point])
            for key, point in pairs.items()
        }

    def errors(self, experiment: Experiment, setup: Setup, value: float, test: str) -> plots.Errors:
        point = self._points[experiment.name, setup, value]
        if test == _AVERAGE:
            return _average_errors(point, self._best_cut_off(setup))
        last = value if experiment is experiments.ROUNDS else np.inf

        def fired(outcome: Outcome) -> bool:
            return (round_ := getattr(outcome, test)) is not None and round_ <= last

        return Rate.of(map(fired, point.honest)), Rate.of(not fired(o) for o in point.biased)

    def by_cut_off(self, setup: Setup) -> dict[float, plots.Errors]:
        point = self._points[experiments.EXPLORATION.name, setup, _USUAL_EXPLORATION]
        averages = [outcome.average_rating for outcome in point.honest + point.biased]
        cut_offs = np.linspace(min(averages) - 0.3, max(averages) + 0.3, 80).tolist()
        return {cut_off: _average_errors(point, cut_off) for cut_off in cut_offs}

    def _best_cut_off(self, setup: Setup) -> float:
        """The middle of those with the fewest errors, at the usual exploration."""
        errors = {c: sum(rate.hits for rate in e) for c, e in self.by_cut_off(setup).items()}
        return median_low(c for c in errors if errors[c] == min(errors.values()))


def _average_errors(point: _Point, cut_off: float) -> plots.Errors:
    return (
        Rate.of(outcome.average_rating < cut_off for outcome in point.honest),
        Rate.of(outcome.average_rating >= cut_off for outcome in point.biased),
    )


def run(lab: Lab, out: Path, *, quick: bool) -> str:
    runs = 4 if quick else 40
    results = _Results(runs, lab)
    note = f"{runs} simulated audits a point, with 95 % intervals"
    for experiment in EXPERIMENTS:
        tests = ["practical", "strict"] + [_AVERAGE] * (experiment is experiments.EXPLORATION)
        curves = {
            str(setup): {
                test: {x: results.errors(experiment, setup, x, test) for x in experiment.values}
                for test in tests
            }
            for setup in experiment.setups
        }
        plots.draw_errors(curves, experiment.axis, note, out / f"{experiment.name}.png")
    curves = {str(s): {_AVERAGE: results.by_cut_off(s)} for s in experiments.EXPLORATION.setups}
    plots.draw_errors(curves, "Cut-off for the average rating, τ", note, out / "cut-off.png")

    claims = markdown_table(
        ("The paper's claim", "Setup", "Test", "False alarms", "Missed"), _claims(results)
    )
    expected = _compare_expected(out, lab.truth, draws=10 if quick else 100)
    return f"{note}.\n\n{claims}\n{expected}"


def _claims(results: _Results) -> Iterator[tuple[object, ...]]:
    for claim, experiment, value, tests in _CLAIMS:
        for setup in experiment.setups:
            for test in tests:
                yield claim, setup, test, *results.errors(experiment, setup, value, test)
                claim = ""


def _compare_expected(out: Path, truth: Matrix | None, *, draws: int) -> str:
    scenario = Setup("D3", "theorem", "A1", 0).scenario(0, truth)
    report = audit(simulate(scenario, truth).rows, scenario.catalog_size, scenario.effective_items)
    history = [result for result in report.history if result.expected]
    curves = {
        "Approximate p(t)": [result.expected or 0 for result in history],
        "Exact p(t)": exact_expected(scenario, truth, draws=draws)[: len(history)].tolist(),
        "S(t) of one honest audit": [result.statistic or 0 for result in history],
    }
    plots.draw_expected(curves, out / "expected.png")
    shown = [t for t in (1, 2, 8, 15, 40) if t <= len(history)]
    rows = ((name, *(f"{curve[t - 1]:,.1f}" for t in shown)) for name, curve in curves.items())
    return markdown_table(("Round", *map(str, shown)), rows)
