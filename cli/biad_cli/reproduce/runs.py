"""Many simulated audits, on all cores."""

import os
import signal
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context, parent_process
from pathlib import Path
from threading import Thread

import click

import biad_reader as files
from biad_cli.terminal import BadInput, progress
from biad_detector.simulation import Matrix, Outcome, Scenario, Trial, complete, run_trials

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

ratings_option = click.option(
    "--ratings",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Star ratings, such as MovieLens's ratings.csv, to use in place of synthetic tastes.",
)

_truth: Matrix | None = None  # Sent to each worker once, not with every job.


def read_truth(path: Path | None) -> Matrix | None:
    if path is None:
        return None
    try:
        scores = files.read_scores(path, name=path.name)
    except files.ReadError as error:
        raise BadInput(str(error)) from None
    try:
        return complete(scores.participant, scores.item, scores.score)
    except ValueError as error:
        raise BadInput(f"{path.name}: {error}") from None


def measure(trials: Iterable[Trial], truth: Matrix | None) -> dict[Trial, Outcome]:
    """Each trial's outcome, in the order given. Trials on one site share its run."""
    wanted = list(dict.fromkeys(trials))
    sites: dict[Scenario, list[Trial]] = defaultdict(list)
    for trial in wanted:
        sites[trial.scenario.site()].append(trial)

    # Workers fill the cores already, and read this as they start.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ProcessPoolExecutor(cores, get_context("spawn"), _start_worker, (truth,))
    outcomes: dict[Trial, Outcome] = {}
    try:
        with progress() as bar:
            jobs = {pool.submit(_run, group): group for group in sites.values()}
            for job in bar.track(as_completed(jobs), len(jobs), description="Simulating"):
                outcomes.update(zip(jobs[job], job.result(), strict=True))
    except ValueError as error:
        raise BadInput(str(error)) from None
    except BrokenProcessPool:
        raise BadInput("A simulation was killed, probably for memory. Make it smaller.") from None
    finally:
        pool.shutdown(cancel_futures=True)
    return {trial: outcomes[trial] for trial in wanted}


def _start_worker(truth: Matrix | None) -> None:
    global _truth
    _truth = truth
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends the pool.
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A killed parent cannot end its pool, whose workers would wait for ever."""
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _run(trials: list[Trial]) -> list[Outcome]:
    return run_trials(trials, _truth)
