from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Column:
    def array(self) -> NDArray[Any]: ...

class Names:
    def export(self, convert: Callable[[str], Any]) -> NDArray[np.int64] | list[Any]: ...
