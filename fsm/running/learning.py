"""The run's model: the master gathers the workers' examples, has them fitted, and shares the trees with every rank."""

from __future__ import annotations

import time
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.engine.learning import Examples, fit_model
from psi.engine.settings import FIRST_EXAMPLES
from psi.graph.graph import Arrays

MOST_EXAMPLES = 1 << 14  # the latest, in one fit

_examples: WeakKeyDictionary[Pool, list[Examples]] = WeakKeyDictionary()  # a run has one pool, but many schedulers


class Fit(NamedTuple):
    examples: Examples

    def run(self, worker: Worker, stop: bytearray) -> tuple[Arrays, int]:
        """The model, and the nanoseconds that it took."""
        began = time.perf_counter_ns()
        return {} if stop[0] else fit_model(self.examples, worker.settings.seed), time.perf_counter_ns() - began


def keep_examples(pool: Pool, examples: Iterable[Examples]) -> None:
    for part in examples:
        _examples.setdefault(pool, []).append(part)
        pool.statistics["examples"] += len(part.verdicts)


def equip_workers(pool: Pool) -> None:
    """Give them signatures if they need them, and a new model each time that the examples have doubled."""
    statistics = pool.statistics
    if pool.settings.strategy != "auto" or statistics["signature_requests"]:
        from fsm.running.signatures import share_signatures

        share_signatures(pool)
    if statistics["examples"] < max(FIRST_EXAMPLES, 2 * statistics["fitted_examples"]):
        return
    is_first, statistics["fitted_examples"] = not statistics["fitted_examples"], statistics["examples"]
    examples = Examples(*(np.concatenate(column)[-MOST_EXAMPLES:] for column in zip(*_examples[pool], strict=True)))
    _examples[pool] = [examples]
    if is_first:  # or a short run would end before it had predicted anything
        for fitted in pool.map([Fit(examples)], local=True):
            _share(pool, fitted)
    else:
        pool.submit(Fit(examples), partial(_share, pool), local=True)


def _share(pool: Pool, fitted: tuple[Arrays, int]) -> None:
    model, nanoseconds = fitted
    pool.statistics.update(training_nanoseconds=nanoseconds, busy_nanoseconds=nanoseconds)
    if model and not pool.control.stop_reason:
        pool.executor.share(model)
        pool.statistics.update(models=1, run_models=1)
