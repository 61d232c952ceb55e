"""Where a study runs: the real data that it was given, and a process for each core."""

import os
import signal
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from multiprocessing import get_context, parent_process
from threading import Thread
from typing import Any, TypeVar

from biad_detector.settings import InputError
from biad_detector.simulation import Matrix, Outcome, Scenario, Trial, run_trials
from biad_detector.simulation.browsing import Feeds

Job = TypeVar("Job")
Result = TypeVar("Result")
Track = Callable[[Iterable[Future[Any]], int], Iterable[Future[Any]]]

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Lab:
    """`truth` takes the place of synthetic tastes. `track` wraps the jobs as they finish, given
    their number, so that it can show progress."""

    truth: Matrix | None = None
    feeds: Feeds | None = None
    track: Track | None = field(default=None, repr=False)

    def map(self, work: Callable[[Job, "Lab"], Result], jobs: Iterable[Job]) -> list[Result]:
        """`work(job, lab)` for each job, in order. Workers import `work` by its name."""
        # Workers fill the cores already, and read this as they start.
        os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        pool = ProcessPoolExecutor(
            cores, get_context("spawn"), _start, (replace(self, track=None),)
        )
        try:
            futures = [pool.submit(_run, work, job) for job in jobs]
            done = as_completed(futures)
            for future in self.track(done, len(futures)) if self.track else done:
                future.result()  # The first failure ends the study.
            return [future.result() for future in futures]
        except ValueError as error:
            raise InputError(str(error)) from None
        except BrokenProcessPool:
            message = "A simulation was killed, probably for memory. Make it smaller."
            raise InputError(message) from None
        finally:
            pool.shutdown(cancel_futures=True)

    def measure(self, trials: Iterable[Trial]) -> dict[Trial, Outcome]:
        """Each trial's outcome. Trials on one site share its run."""
        sites: dict[Scenario, list[Trial]] = defaultdict(list)
        for trial in dict.fromkeys(trials):
            sites[trial.scenario.site()].append(trial)
        by_site = zip(sites.values(), self.map(_on_one_site, sites.values()), strict=True)
        return {t: o for group, found in by_site for t, o in zip(group, found, strict=True)}


_lab = Lab()  # Sent to each worker once, not with every job.


def _start(lab: Lab) -> None:
    global _lab
    _lab = lab
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends the pool.
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A killed parent cannot end its pool, whose workers would wait for ever."""
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _run(work: Callable[[Job, Lab], Result], job: Job) -> Result:
    return work(job, _lab)


def _on_one_site(trials: list[Trial], lab: Lab) -> list[Outcome]:
    return run_trials(trials, lab.truth)
