"""How the engine searches. Nothing here changes an answer."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

from psi.errors import InputError

STRATEGIES = ("auto", "smart", "optimist", "pessimist", "race")
SIGNATURE_METHODS = ("matrix", "exploration")
MAX_SIGNATURE_DEPTH = 8
FIRST_EXAMPLES = 32  # that the run's model is first fitted on


@dataclass(frozen=True)
class EngineSettings:
    strategy: str = "auto"
    signature_method: str = "matrix"
    signature_depth: int = 2
    seed: int = 0
    # For tests and ablations:
    rules_off: int = 0  # a sum of psi.engine.query.Rule
    first_budget: int = 1024  # the steps that a vertex gets before it is first postponed
    least_cached_images: int = 256  # a pattern that needs fewer is searched sooner than its witnesses are filed
    fitting_cost: int = 5_000_000  # the steps that `auto` could take in the time of fitting a model
    own_model_candidates: int = 10_000  # `smart` fits a model for a query that has so many to search
    oracle_plans: int = 0  # race so many plans on every vertex, to measure what a perfect choice would save

    def __post_init__(self) -> None:
        if self.strategy not in STRATEGIES:
            raise InputError(f"there is no strategy {self.strategy!r}", f"choose from {', '.join(STRATEGIES)}")
        if self.signature_method not in SIGNATURE_METHODS:
            raise InputError(f"there is no signature {self.signature_method!r}", "choose matrix or exploration")
        for name in "seed", "signature_depth":
            if not isinstance(value := getattr(self, name), Integral):
                raise InputError(f"the {name.replace('_', ' ')} is {value!r}", "give a whole number")
            object.__setattr__(self, name, int(value))  # a NumPy integer would overflow
        if not 0 <= self.signature_depth <= MAX_SIGNATURE_DEPTH:
            cause = f"the signature depth is {self.signature_depth}"
            raise InputError(cause, f"choose one from 0 to {MAX_SIGNATURE_DEPTH}")
