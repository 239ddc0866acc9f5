"""What mining returns: patterns that are mined as they are read, and can be saved."""

from __future__ import annotations

import operator
from collections import deque
from collections.abc import Generator, Iterator
from itertools import count
from os import PathLike
from typing import TYPE_CHECKING, Any, Self, overload

from fsm.patterns import OPTIONAL_FIELDS, FrequentPattern, Outcome

if TYPE_CHECKING:
    import networkx
    import pandas

NOTEBOOK_PATTERNS = 12


class MiningResult:
    """The patterns of one run, in mining order.

    Mining advances only as far as iteration or indexing asks, and what was found is kept. Whatever needs all the
    patterns (`len`, `complete`, `reason`, `statistics`, `save`, pickling and the conversions) finishes the run.

    Attributes:
        description: Facts about the run, such as the graph, the threshold and the options.
    """

    def __init__(self, patterns: Generator[FrequentPattern, None, Outcome], description: dict[str, Any]) -> None:
        self.description = description
        self._source: Generator[FrequentPattern, None, Outcome] | None = patterns  # until the run ends
        self._found: list[FrequentPattern] = []
        self._unread: deque[FrequentPattern] | None = None  # in place of those, once `stream` has taken over
        self._outcome: Outcome | None = None

    @property
    def complete(self) -> bool:
        """Whether these are all the patterns that were asked for."""
        return self._finish().complete

    @property
    def reason(self) -> str:
        """Why the result is incomplete or empty; otherwise ""."""
        return self._finish().reason

    @property
    def statistics(self) -> dict[str, float]:
        """The search's counters and its time."""
        return self._finish().statistics

    def close(self) -> None:
        """Stop mining and release its threads. A run that had not ended is then incomplete."""
        self._end(Outcome(False, "closed before the run ended"))

    def stream(self) -> Iterator[FrequentPattern]:
        """Iterate without keeping the patterns, so that memory does not grow with their number.

        Each is given once, and a second call goes on where the first stopped. From then on the result still has
        `complete`, `reason` and `statistics`, but what needs its patterns raises RuntimeError. A run that had
        already ended keeps them.

        >>> import fsm, networkx
        >>> result = fsm.mine(networkx.path_graph(4), support=2)
        >>> sum(pattern.support for pattern in result.stream()), result.complete
        (8, True)
        """
        if self._unread is None:
            if self._outcome is not None:
                yield from self._found
                return
            self._found, self._unread = [], deque(self._found)
        while self._mine_into(self._unread, 1):
            yield self._unread.popleft()

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file for `load_results` and `fsm report`, gzipped if its name ends in .gz."""
        from fsm.output.saved import save

        save(path, self[:], self._finish(), self.description)

    def to_networkx(self) -> list[networkx.Graph]:
        """One graph for each pattern."""
        return [pattern.to_networkx() for pattern in self]

    def to_pandas(self) -> pandas.DataFrame:
        """One row for each pattern, indexed by id. `attrs` holds `complete`, `reason` and the description."""
        import pandas

        types = {"id": "int64", "parent": "Int64", "support": "int64", "exact": "bool"}
        columns = {name: pandas.Series([getattr(p, name) for p in self], dtype=kind) for name, kind in types.items()}
        columns["vertex_count"] = pandas.Series([len(p.vertices) for p in self], dtype="int64")
        columns["edge_count"] = pandas.Series([len(p.edges) for p in self], dtype="int64")
        columns["pattern"] = pandas.Series([str(p) for p in self], dtype=str)
        for name in ("vertices", "edges", *OPTIONAL_FIELDS):
            values = [getattr(p, name) for p in self]
            if name not in OPTIONAL_FIELDS or any(value is not None for value in values):
                columns[name] = pandas.Series(values, dtype=object)
        frame = pandas.DataFrame(columns).set_index("id")
        frame.attrs.update(self.description, complete=self.complete, reason=self.reason)
        return frame

    def __iter__(self) -> Iterator[FrequentPattern]:
        for index in count():
            if not self._reach(index + 1):
                return
            yield self._found[index]

    def __len__(self) -> int:
        self._reach(float("inf"))
        return len(self._found)

    def __bool__(self) -> bool:
        return self._reach(1)

    @overload
    def __getitem__(self, index: int) -> FrequentPattern: ...
    @overload
    def __getitem__(self, index: slice) -> list[FrequentPattern]: ...
    def __getitem__(self, index: int | slice) -> FrequentPattern | list[FrequentPattern]:
        if isinstance(index, slice):
            from_front = index.stop is not None and min(index.start or 0, index.stop, index.step or 1) >= 0
            self._reach(index.stop if from_front else float("inf"))
        else:
            self._reach(index + 1 if operator.index(index) >= 0 else float("inf"))
        return self._found[index]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        self._finish()  # a run cannot travel
        return vars(self)

    def __repr__(self) -> str:
        return f"<MiningResult: {self._summary()}>"

    def _repr_html_(self) -> str | None:
        from fsm.output.notebook import gallery

        if self._unread is not None:
            return None
        self._reach(NOTEBOOK_PATTERNS + 1)
        return gallery(self._found[:NOTEBOOK_PATTERNS], self._summary(), len(self._found) > NOTEBOOK_PATTERNS)

    def _summary(self) -> str:
        found = f"{len(self._found):,} pattern{'s' * (len(self._found) != 1)}"
        if self._unread is not None:
            found = "streamed"
        if self._outcome is None:
            return f"{found} so far, mining as it is read"
        state = "complete" if self._outcome.complete else "incomplete"
        return f"{found}, {state}" + (f" ({self._outcome.reason})" if self._outcome.reason else "")

    def _finish(self) -> Outcome:
        self._mine_into(self._found if self._unread is None else self._unread, float("inf"))
        assert self._outcome is not None
        return self._outcome

    def _reach(self, wanted: float) -> bool:
        if self._unread is not None:
            raise RuntimeError("this result's patterns were streamed, not kept; mine again, and iterate it directly")
        return self._mine_into(self._found, wanted)

    def _mine_into(self, patterns: list[FrequentPattern] | deque[FrequentPattern], wanted: float) -> bool:
        """Mine until there are `wanted` patterns, and say whether there are."""
        try:
            while self._source and len(patterns) < wanted:
                patterns.append(next(self._source))
        except StopIteration as end:
            self._end(end.value)
        except BaseException as error:
            # A generator that has raised just ends the next time, which must not read as a finished run.
            self._end(Outcome(False, "interrupted" if isinstance(error, KeyboardInterrupt) else f"failed: {error!r}"))
            raise
        return len(patterns) >= wanted

    def _end(self, outcome: Outcome) -> None:
        if source := self._source:
            self._source, self._outcome = None, outcome
            source.close()


def load_results(path: str | PathLike[str]) -> MiningResult:
    """Read what `MiningResult.save` or `fsm mine --format jsonl` wrote, plain or gzipped.

    The command's output does not record how its run ended, so such a result does not claim to be complete.

    Raises:
        InputError: The file is not such a result, or is damaged.
    """
    from fsm.output.saved import load

    patterns, outcome, description = load(path)

    def replay() -> Generator[FrequentPattern, None, Outcome]:
        yield from patterns
        return outcome

    result = MiningResult(replay(), description)
    result._finish()
    return result
