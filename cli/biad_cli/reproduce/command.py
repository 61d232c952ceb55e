"""The command, which picks a study and says where its results went."""

from importlib import import_module
from pathlib import Path

import click

from biad_cli.reproduce.runs import ratings_option, read_truth
from biad_cli.terminal import BadInput, notes, plain

# Imported on demand, since `biad simulate` shares this package and needs no plots.
_STUDIES = {"paper": "paper", "error-rates": "error_rates", "plan": "plan_table"}


@click.command()
@click.argument("study", type=click.Choice(list(_STUDIES)), default="paper")
@click.option("--quick", is_flag=True, help="Few runs: under two minutes, with wide intervals.")
@ratings_option
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="biad-reproduction",
    show_default=True,
    help="The folder for tables and plots.",
)
def reproduce(study: str, quick: bool, ratings: Path | None, out: Path) -> None:
    """Redo the simulations behind the manual's figures.

    \b
    paper        Draw the paper's experiments and check its claims (the default).
    error-rates  Measure the verdict's false alarms and misses.
    plan         Rebuild the table that `biad plan` reads.
    """
    out.mkdir(parents=True, exist_ok=True)
    truth = read_truth(ratings)
    run = import_module(f"biad_cli.reproduce.{_STUDIES[study]}").run
    try:
        tables = run(out, truth, quick=quick)
    except ValueError as error:
        raise BadInput(f"The ratings are too few for this study. {error}") from None
    (out / f"{study}.md").write_text(tables, encoding="utf-8")
    click.echo(tables)
    notes.print(f"Results are in {plain(out)}")
