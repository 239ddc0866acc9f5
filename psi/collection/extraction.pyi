import numpy as np
from numpy.typing import NDArray

from psi.collection.features import Extractor
from psi.encoding import EncodedQuery
from psi.graph.layout import Layout

def query_features(extractor: Extractor, query: EncodedQuery) -> NDArray[np.uint64]: ...
def part_features(
    extractor: Extractor, graph: Layout, first_graph: int, end_graph: int, stop: bytearray
) -> tuple[NDArray[np.uint64], NDArray[np.uint32], NDArray[np.int64]]: ...
