"""`biad simulate`: how the tests fare on sites whose honesty is known."""

import csv
from pathlib import Path
from statistics import fmean, median_low
from typing import Any

import click
import msgspec
from click.core import ParameterSource
from msgspec.structs import replace

from biad_cli.options import json_option, settings_options
from biad_cli.reproduce.rates import Rate
from biad_cli.reproduce.runs import measure, ratings_option, read_truth
from biad_cli.terminal import BadInput, console, notes, plain, show_json, table
from biad_detector import simulation
from biad_detector.simulation import Matrix, Outcome, Panel, Scenario, Trial

_TESTS = {
    "persistence": "Persistence test (the verdict)",
    "practical": "BiAD, practical",
    "strict": "BiAD, strict",
}


@click.command()
@click.option(
    "--runs",
    type=click.IntRange(1, 100_000),
    default=20,
    show_default=True,
    help="Audits to simulate, with consecutive seeds.",
)
@ratings_option
@click.option(
    "--write",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT",
    help="Write the first audit's ratings as CSV, for `biad audit` or `biad import`.",
)
@json_option
@settings_options(Scenario)
def simulate(
    runs: int, ratings: Path | None, write: Path | None, as_json: bool, **options: Any
) -> None:
    """Simulate audits of a site, and count how often each test fires.

    The site is honest unless --bias is given. With --ratings, the catalogue and the population
    default to all of the file's items and users.
    """
    if write and ratings and write.exists() and write.samefile(ratings):
        raise BadInput("--write would overwrite the file given to --ratings. Choose another name.")
    truth = read_truth(ratings)
    try:
        scenario = msgspec.convert(options | _sizes_from(truth), Scenario)
        if write:
            _write(simulation.simulate(scenario, truth), write)
    except ValueError as error:
        raise BadInput(str(error)) from None
    trials = [Trial(replace(scenario, seed=scenario.seed + run)) for run in range(runs)]
    summary = _summarise(scenario, list(measure(trials, truth).values()))
    if as_json:
        show_json(summary)
    else:
        _show(summary)


def _sizes_from(truth: Matrix | None) -> dict[str, int]:
    if truth is None:
        return {}
    source = click.get_current_context().get_parameter_source
    sizes = zip(("population", "catalog_size"), truth.shape, strict=True)
    return {name: size for name, size in sizes if source(name) is ParameterSource.DEFAULT}


def _write(panel: Panel, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("participant", "item", "liked"))
        writer.writerows((who, item, int(liked)) for who, item, liked in panel.rows)
    notes.print(
        f"Wrote {len(panel.liked):,} ratings to {plain(path)}. "
        f"Ads: {', '.join(map(str, panel.ads)) or 'none'}. Audit it with "
        f"--catalog-size {panel.catalog_size} --effective-items {panel.effective_items}."
    )


def _summarise(scenario: Scenario, outcomes: list[Outcome]) -> dict[str, Any]:
    tests = {}
    for test in _TESTS:
        fired = [round_ for outcome in outcomes if (round_ := getattr(outcome, test))]
        tests[test] = {
            "fired": len(fired),
            "interval": Rate(len(fired), len(outcomes)).interval,
            "median_round": median_low(fired) if fired else None,
        }
    means = ["honest_like_rate", "random_like_rate"]
    if scenario.bias:
        means += ["ad_like_rate", "ads_on_top"]
    return {
        "scenario": msgspec.to_builtins(scenario),
        "runs": len(outcomes),
        "tests": tests,
        **{name: fmean(getattr(outcome, name) for outcome in outcomes) for name in means},
    }


def _show(summary: dict[str, Any]) -> None:
    scenario, runs = summary["scenario"], summary["runs"]
    site = f"a site with bias {scenario['bias']:g}" if scenario["bias"] else "an honest site"
    console.print(f"Simulated audits of {site}: {runs:,}\n")
    results = table("Test", "Fired", "Share (95 % interval)", "Median round")
    for test, result in summary["tests"].items():
        rate = Rate(result["fired"], runs)
        results.add_row(_TESTS[test], str(rate.hits), str(rate), str(result["median_round"] or ""))
    console.print(results)
    console.print(
        f"\nThe panel liked {summary['honest_like_rate']:.0%} of the honest picks, and would "
        f"like {summary['random_like_rate']:.0%} of random ones."
    )
    if scenario["bias"]:
        console.print(
            f"It liked {summary['ad_like_rate']:.0%} of the ads. On average, "
            f"{summary['ads_on_top']:.1f} of the top {scenario['ads']} suspects were ads."
        )
