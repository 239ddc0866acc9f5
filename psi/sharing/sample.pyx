"""Estimate how many embeddings a pattern has, one vertex at a time, from a weighted sample of the partial ones."""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.graph.bits cimport scramble
from psi.graph.layout cimport (
    Adjacency, Layout, Relation, Row, adjacency_of, find_relation, group_size, has_label, members_of, row_has, row_of,
)

cdef enum:
    SAMPLE_SIZE = 256
    MOST_TRIED = 48  # of one row; a longer one is strided


cdef struct Child:
    double weight
    uint32_t parent, image


@cython.final
cdef class Sample:
    """Embeddings of a pattern whose vertices are called columns. `Sample(graph)` is that of the empty pattern.

    A sample remembers its extensions, so patterns that begin alike share the work, and the errors.
    """

    cdef Layout graph
    cdef readonly double count  # the sum of the weights
    cdef vector[int] groups       # by column
    cdef vector[uint32_t] images  # embedding after embedding
    cdef vector[double] weights
    cdef dict extensions, mean_rows

    def __init__(self, Layout graph not None):
        self.graph, self.extensions, self.mean_rows = graph, {}, {}
        self.weights.push_back(1)
        self.count = 1

    def extended(self, int label, tuple arcs):
        """The sample with one more column, which (column, channel) arcs lead to. Only the first may have none."""
        cdef vector[Child] children
        if (label, arcs) not in self.extensions:
            if arcs:
                self.follow_arcs(label, arcs, children)
            else:
                self.spread_over(label, children)
            self.extensions[label, arcs] = self.thinned(label, children)
        return self.extensions[label, arcs]

    def mean_row(self, int column, int label, int channel):
        """How many neighbours in the label's group the image in a column has, on average."""
        cdef const Relation* relation
        cdef Adjacency adjacency
        cdef double total = 0
        cdef size_t i
        if (column, label, channel) not in self.mean_rows:
            relation = find_relation(self.graph, self.groups.at(column), self.graph.group_of[label], channel)
            if relation:
                adjacency = adjacency_of(self.graph, relation)
                for i in range(self.weights.size()):
                    total += self.weights[i] * row_of(&adjacency, self.images[i * self.groups.size() + column]).length
            self.mean_rows[column, label, channel] = total / self.count if total else 0.0
        return self.mean_rows[column, label, channel]

    cdef int spread_over(self, int label, vector[Child]& children) except -1:
        """A label's vertices are numbered by falling degree, so the strata are finest among the hubs."""
        cdef Row members = members_of(self.graph, label)
        cdef int64_t size = members.length or group_size(self.graph, self.graph.group_of[label])
        cdef int64_t first = 0, end, stratum = 0, place
        while first < size:
            stratum += 1
            end = min(size, max(first + 1, size * stratum ** 3 // (<int64_t>SAMPLE_SIZE) ** 3))
            place = first + scramble(stratum) % <uint64_t>(end - first)
            children.push_back(Child(end - first, 0, members.items[place] if members.length else place))
            first = end
        return 0

    cdef int follow_arcs(self, int label, tuple arcs, vector[Child]& children) except -1:
        cdef vector[Adjacency] adjacencies
        cdef vector[int] columns
        cdef vector[Row] rows = vector[Row](len(arcs))
        cdef const Relation* relation
        cdef const uint32_t* images
        cdef uint32_t parent, at, stride
        cdef size_t a, shortest
        for column, channel in arcs:
            relation = find_relation(self.graph, self.groups.at(column), self.graph.group_of[label], channel)
            if relation == NULL:
                return 0
            adjacencies.push_back(adjacency_of(self.graph, relation))
            columns.push_back(column)
        for parent in range(self.weights.size()):
            images, shortest = &self.images[parent * self.groups.size()], 0
            for a in range(rows.size()):
                rows[a] = row_of(&adjacencies[a], images[columns[a]])
                shortest = a if rows[a].length < rows[shortest].length else shortest
            stride = 1 + rows[shortest].length // <int>MOST_TRIED
            at = scramble(parent + 1) % stride
            while at < rows[shortest].length:
                if self.fits(images, label, rows[shortest].items[at], rows, shortest):
                    children.push_back(Child(self.weights[parent] * stride, parent, rows[shortest].items[at]))
                at += stride
        return 0

    cdef bint fits(self, const uint32_t* images, int label, uint32_t image, const vector[Row]& rows,
                   size_t source) noexcept:
        cdef size_t i
        for i in range(rows.size()):
            if i != source and not row_has(&rows[i], image):
                return False
        for i in range(self.groups.size()):
            if self.groups[i] == self.graph.group_of[label] and images[i] == image:
                return False
        return has_label(self.graph, label, image)

    cdef Sample thinned(self, int label, const vector[Child]& children):
        """Systematic resampling: a child is kept for each multiple of the spacing that its weight passes."""
        cdef Sample sample = Sample(self.graph)
        cdef double spacing, reached = 0.5, weight
        cdef size_t i, width = self.groups.size()
        cdef uint32_t* parent
        sample.groups, sample.count = self.groups, 0
        sample.groups.push_back(self.graph.group_of[label])
        sample.weights.clear()
        for i in range(children.size()):
            sample.count += children[i].weight
        spacing = sample.count / <int>SAMPLE_SIZE
        for i in range(children.size()):
            weight = children[i].weight
            if children.size() > SAMPLE_SIZE:
                reached += weight / spacing
                weight = <int>reached * spacing
                reached -= <int>reached
            if weight:
                parent = self.images.data() + children[i].parent * width
                sample.images.insert(sample.images.end(), parent, parent + width)
                sample.images.push_back(children[i].image)
                sample.weights.push_back(weight)
        return sample
