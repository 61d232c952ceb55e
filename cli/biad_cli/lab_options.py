"""The real data that `simulate` and `reproduce` can be given."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

import biad_reader
from biad_cli.audit import as_ratings
from biad_cli.terminal import BadInput, progress
from biad_detector.simulation import Matrix, complete
from biad_detector.simulation.browsing import Feeds
from biad_detector.simulation.studies.lab import Lab

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

ratings_option = click.option(
    "--ratings",
    type=_FILE,
    metavar="FILE",
    help="Star ratings, such as MovieLens's ratings.csv, to use in place of synthetic tastes.",
)
feeds_option = click.option(
    "--feeds",
    type=_FILE,
    metavar="FILE",
    help="Real feeds to draw browsing panels from: participant, item, provider and liked.",
)


def open_lab(ratings: Path | None, feeds: Path | None) -> Lab:
    try:
        table = biad_reader.read(feeds, name=feeds.name) if feeds else None
        truth = _truth(ratings) if ratings else None
    except biad_reader.ReadError as error:
        raise BadInput(str(error)) from None
    return Lab(truth, Feeds.of(as_ratings(table)) if table is not None else None, _track)


def _truth(path: Path) -> Matrix:
    scores = biad_reader.read_scores(path, name=path.name)
    try:
        return complete(scores.participant, scores.item, scores.score)
    except ValueError as error:
        raise BadInput(f"{path.name}: {error}") from None


def _track(jobs: Iterable[Any], total: int) -> Iterator[Any]:
    with progress() as bar:
        yield from bar.track(jobs, total, description="Simulating")
