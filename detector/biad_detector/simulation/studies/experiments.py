"""The experiments of the paper's section 5, as trials."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from biad_detector.simulation import Matrix, Scenario, Trial

# Stand-ins with the catalogue sizes and numbers of effective items of the paper's data sets.
_DATA_SETS = {"D1": (8728, 80), "D2": (9259, 250), "D3": (8729, 150)}
_ENGINES = {"L1": "completion", "L2": "pearson", "theorem": "theorem"}
_STRATEGIES = {"A1": "uniform", "A2": "best"}


class Setup(NamedTuple):
    """A data set, an engine and an ad strategy, by their names in the paper, and a bias."""

    data_set: str
    engine: str
    strategy: str
    bias: float

    def __str__(self) -> str:
        return f"{self.data_set}, {self.engine} + {self.strategy}"

    def scenario(self, seed: int, truth: Matrix | None) -> Scenario:
        size, effective_items = _DATA_SETS[self.data_set]
        chosen: dict[str, Any] = {
            "engine": _ENGINES[self.engine],
            "ad_strategy": _STRATEGIES[self.strategy],
            "bias": self.bias,
        }
        scenario = Scenario(
            catalog_size=size, effective_items=effective_items, taste="uneven", seed=seed, **chosen
        )
        if truth is None:
            return scenario
        population = min(scenario.population, len(truth))
        return _subsample(replace(scenario, population=population), truth.shape[1])


class Experiment(NamedTuple):
    """`vary` turns a setup's scenario and one value on the axis into a trial."""

    name: str
    axis: str
    values: Sequence[float]
    paper_setups: tuple[Setup, ...]
    vary: Callable[[Scenario, Any], Trial]

    @property
    def setups(self) -> tuple[Setup, ...]:
        """The paper's, and the last of them again on the engine that its theorem assumes."""
        return (*self.paper_setups, self.paper_setups[-1]._replace(engine="theorem"))

    def pairs(
        self, setup: Setup, value: float, runs: int, truth: Matrix | None
    ) -> Iterator[tuple[Trial, Trial]]:
        """For each seed, the site without its ads and with them."""
        for seed in range(runs):
            biased = self.vary(setup.scenario(seed, truth), value)
            honest = replace(biased.scenario, bias=0, ads=1, ad_strategy="uniform")
            yield biased._replace(scenario=honest), biased


def _subsample(scenario: Scenario, size: int) -> Scenario:
    """A smaller catalogue holds fewer items that a person likes."""
    size = min(size, scenario.catalog_size)
    liked = max(1, round(scenario.effective_items * size / scenario.catalog_size))
    return replace(scenario, catalog_size=size, effective_items=liked)


def _setting(name: str) -> Callable[[Scenario, Any], Trial]:
    return lambda scenario, value: Trial(replace(scenario, **{name: value}))


_D1_L1_A1 = Setup("D1", "L1", "A1", 0.45)
_D2_L1_A2 = Setup("D2", "L1", "A2", 0.35)
_D2_L2_A2 = Setup("D2", "L2", "A2", 0.35)

ROUNDS = Experiment(
    "rounds",
    "Rounds in the test, Q",
    range(1, 41),
    (Setup("D1", "L2", "A1", 0.45), _D2_L2_A2),
    lambda scenario, _: Trial(scenario),  # One run holds the answer for every Q.
)
PARTICIPANTS = Experiment(
    "participants",
    "Participants, n",
    (10, 20, 30, 50, 70, 100, 150),
    (_D1_L1_A1, Setup("D2", "L1", "A1", 0.35)),
    _setting("participants"),
)
CATALOGUE = Experiment(
    "catalogue",
    "Catalogue size, m",
    (300, 700, 1500, 3000, 9259),
    (_D2_L1_A2,),
    lambda scenario, size: Trial(_subsample(scenario, size)),
)
ADS = Experiment(
    "ads", "Ads in the pool, A", (4, 8, 15, 25, 40), (_D1_L1_A1, _D2_L2_A2), _setting("ads")
)
BIAS = Experiment(
    "bias",
    "Bias probability, γ",
    (0.05, 0.1, 0.2, 0.35),
    (Setup("D3", "L1", "A2", 0.35), _D2_L1_A2),
    _setting("bias"),
)
ESTIMATE = Experiment(
    "estimate",
    "Estimate of f (truly 150)",
    (25, 50, 100, 150, 225, 300, 450),
    (Setup("D3", "L1", "A1", 0.4),),
    Trial,
)
EXPLORATION = Experiment(
    "exploration", "Exploration", (0.0, 0.1, 0.2, 0.3, 0.4), (_D1_L1_A1,), _setting("exploration")
)
EXPERIMENTS = (ROUNDS, PARTICIPANTS, CATALOGUE, ADS, BIAS, ESTIMATE, EXPLORATION)
