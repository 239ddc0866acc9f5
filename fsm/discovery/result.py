"""What discovery returns."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Self

from fsm.findings import FINDING_FIELDS, Finding
from fsm.output import format_for, open_output
from fsm.patterns import FrequentPattern, Outcome
from fsm.report.findings import FINDING_FORMATS, write_findings
from fsm.results import MiningResult

if TYPE_CHECKING:
    import pandas


class DiscoveryResult(MiningResult):
    """The findings of one run, best first. It is a `MiningResult` whose run has ended."""

    @classmethod
    def of(cls, findings: Iterable[Finding], outcome: Outcome, description: dict[str, Any]) -> Self:
        def replay() -> Generator[FrequentPattern, None, Outcome]:
            yield from findings
            return outcome

        result = cls(replay(), description)
        len(result)
        return result

    @property
    def searched(self) -> str:
        """What the search covered, in words."""
        return self.description["searched"]

    def save(self, path: str | PathLike[str]) -> None:
        """Write what `fsm discover -o` would: the report for a name that ends in .html, and so on."""
        with open_output(path) as stream:
            write_findings(self, format_for(fspath(path), None, FINDING_FORMATS), stream)

    def to_pandas(self) -> pandas.DataFrame:
        """One row for each finding, indexed by rank."""
        columns = {name: [getattr(finding, name) for finding in self] for name in FINDING_FIELDS}
        return super().to_pandas().drop(columns=["parent", "exact"]).assign(**columns)

    def __repr__(self) -> str:
        return f"<DiscoveryResult: {self._summary().replace('pattern', 'finding', 1)}>"

    def _repr_html_(self) -> str:
        from fsm.report.findings_page import render_for_notebook

        return render_for_notebook(self)
