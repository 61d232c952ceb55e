"""The mix of sites over which the verdict is measured."""

from collections.abc import Sequence
from itertools import cycle, islice, product
from typing import Any, get_args

from biad_detector.simulation import EngineName, Matrix, Scenario

# One that does not learn from dislikes is measured by itself, among the odd sites.
ENGINES = [engine for engine in get_args(EngineName) if engine != "exposure"]


def mixed_sites(
    count: int, first_seed: int, truth: Matrix | None, starts: Sequence[str] = ("cold", "warm")
) -> list[Scenario]:
    """Honest sites that take turns over every engine, taste, ad strategy and start."""
    size: dict[str, Any] = {} if truth is None else {"catalog_size": truth.shape[1]}
    kinds: list[Any] = list(product(("uniform", "best"), starts, ("picky", "generous"), ENGINES))
    return [
        Scenario(engine=engine, taste=taste, ad_strategy=strategy, start=start, seed=seed, **size)
        for seed, (strategy, start, taste, engine) in enumerate(
            islice(cycle(kinds), count), first_seed
        )
    ]
