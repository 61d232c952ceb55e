"""The reproduction's plots."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from biad_detector.simulation.studies.rates import Rate

Errors = tuple[Rate, Rate]  # False alarms, and biased sites missed.

# Lines differ in more than colour, and stay visible where they coincide.
_COLOURS = ("#0f6b63", "#c2571a", "#5b4b9a")
_DASHES = ("-", "--", ":")


def draw_errors(
    curves: Mapping[str, Mapping[str, Mapping[float, Errors]]], axis: str, note: str, path: Path
) -> None:
    """A column for each setup, a row for each kind of error, and a line for each test."""
    figure = Figure(figsize=(1 + 3 * len(curves), 4.8), layout="constrained")
    grid = figure.subplots(2, len(curves), sharex="col", sharey=True, squeeze=False)
    for column, (setup, tests) in zip(grid.T, curves.items(), strict=True):
        column[0].set_title(setup, fontsize=11)
        column[1].set_xlabel(axis)
        for kind, axes in enumerate(column):
            for (test, curve), colour, dash in zip(tests.items(), _COLOURS, _DASHES, strict=False):
                rates = [errors[kind] for errors in curve.values()]
                marker = "o" if len(curve) < 10 else ""
                shares = [rate.share for rate in rates]
                axes.plot(list(curve), shares, dash + marker, c=colour, ms=3, label=test)
                bounds = zip(*(rate.interval for rate in rates), strict=True)
                axes.fill_between(list(curve), *bounds, color=colour, alpha=0.12, linewidth=0)
            axes.set_ylim(-0.04, 1.04)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            _tidy(axes)
    grid[0, 0].set_ylabel("False alarms")
    grid[1, 0].set_ylabel("Biased sites missed")
    lines, names = grid[0, 0].get_legend_handles_labels()
    figure.legend(lines, names, loc="outside upper center", ncols=3, frameon=False, title=note)
    figure.savefig(path, dpi=100)


def draw_expected(curves: Mapping[str, Sequence[float]], path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, curve), colour, dash in zip(curves.items(), _COLOURS, _DASHES, strict=True):
        axes.semilogy(range(1, len(curve) + 1), curve, dash, c=colour, label=name)
    axes.set(xlabel="Round, t", ylabel="Dislikes", title="D3 on the theorem's engine")
    axes.legend(frameon=False)
    _tidy(axes)
    figure.savefig(path, dpi=100)


def _tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
