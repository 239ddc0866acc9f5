"""The kernels' view of a graph's arrays. The layout itself is described in layout.pxd."""

MAX_VERTEX_LABELS = (1 << LABEL_BITS) - 1
MAX_EDGE_LABELS = 1 << (CHANNEL_BITS - 1)
RELATION_FIELDS = (
    "source_group", "target_group", "channel", "reverse", "first_arc", "arc_count", "row_count", "longest_row",
    "tabled", "first_index", "hub_count", "first_hub_word",
)


cdef const void* address(array, str dtype) except? NULL:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"expected a contiguous array of {dtype}")
    return <const void*><size_t>array.__array_interface__["data"][0]


cdef class Layout:
    """Pointers into the arrays of `psi.graph.graph.Graph`, which may be shared or mapped read-only."""

    def __init__(self, arrays):
        self.arrays = dict(arrays)
        self.directed, self.graph_count = arrays["facts"].tolist()
        self.label_count, self.group_count = len(arrays["group_of"]), len(arrays["group_start"]) - 1
        self.group_of = <const int32_t*>address(arrays["group_of"], "int32")
        self.first_member = <const int64_t*>address(arrays["first_member"], "int64")
        self.members = <const uint32_t*>address(arrays["members"], "uint32")
        self.group_start = <const int64_t*>address(arrays["group_start"], "int64")
        self.vertex_count = self.group_start[self.group_count]
        self.graph_of = <const int32_t*>address(arrays["graph_of"], "int32") if len(arrays["graph_of"]) else NULL
        self.relation_count = len(arrays["relation_keys"])
        self.relation_keys = <const uint64_t*>address(arrays["relation_keys"], "uint64")
        self.relations = <const Relation*>address(arrays["relations"], "int64")
        self.index = <const uint32_t*>address(arrays["index"], "uint32")
        self.targets = <const uint32_t*>address(arrays["targets"], "uint32")
        self.hub_bits = <const uint64_t*>address(arrays["hub_bits"], "uint64")
        self.plain_channels = 1 << CHANNEL_BITS
        if "serves" in arrays:
            self.serves = <const uint8_t*>address(arrays["serves"], "uint8")
            self.plain_channels = arrays["serves"].shape[1]
