"""How much a batch may share. Nothing here changes an answer."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

from psi.errors import InputError

SHARE_MODES = ("auto", "always", "never")
DEFAULT_CACHE_MEMORY = 1024  # MB


@dataclass(frozen=True)
class ShareOptions:
    share: str = "auto"
    cache_memory: float = DEFAULT_CACHE_MEMORY
    explain: bool = False

    def __post_init__(self) -> None:
        if self.share not in SHARE_MODES:
            raise InputError(f"there is no way to share called {self.share!r}", f"choose from {', '.join(SHARE_MODES)}")
        if not isinstance(self.cache_memory, Real) or not self.cache_memory >= 0:
            raise InputError(f"the cache memory is {self.cache_memory!r}", "give a number of megabytes, 0 or more")

    @property
    def cache_bytes(self) -> int:
        return int(min(self.cache_memory * 1e6, 2**62))
