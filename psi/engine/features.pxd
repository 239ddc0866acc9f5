# What the run's model knows of a candidate image. Each feature means the same for every pattern.

from libc.stdint cimport int64_t, uint16_t, uint32_t

from psi.engine.domains cimport Domain
from psi.engine.query cimport Query
from psi.engine.shape cimport Shape, degree
from psi.engine.signatures cimport Signatures, satisfiability, signature_of
from psi.graph.bits cimport has_bit
from psi.graph.layout cimport Row, row_of


cdef enum Feature:
    PATTERN_SIZE
    PATTERN_CYCLES
    PATTERN_DEGREE     # of the pattern's vertex
    SURVIVORS          # the share of its label that the subpatterns and the filter have left it
    RECENTLY_VALID     # the share of its latest searches that found an embedding
    DEGREE_RANK        # of the image within its label, as a share
    SATISFIABILITY     # the paper's score
    LEAST_SLACK        # the least ratio of the image's signature to the vertex's
    NEIGHBOURS         # of the image, that have the edges and labels which the vertex needs
    FEWEST_NEIGHBOURS  # for any one of those edges
    FEWEST_ALIVE       # of their leading few, that are not refuted
    FEWEST_VALID       # or that are in some embedding
    FEATURE_COUNT

cdef enum:
    WHOLE = 1 << 12  # a share of 1
    UNIT = 16        # a ratio of 1
    LEADING_NEIGHBOURS = 8


cdef inline uint16_t saturated(double value) noexcept nogil:
    return <uint16_t>min(value, 65535.0)


cdef inline void describe_image(Query query, Signatures signatures, int vertex, uint32_t image, int recently_valid,
                                uint16_t* features) noexcept nogil:
    cdef const Shape* shape = &query.shape
    cdef uint32_t number = query.base[vertex] + image
    cdef const uint16_t* weights = signature_of(signatures, number)
    cdef const Domain* domain
    cdef uint32_t neighbour, fewest = WHOLE, fewest_alive = WHOLE, fewest_valid = WHOLE, alive, valid
    cdef int64_t neighbours = 0
    cdef double slack = WHOLE
    cdef int a, column
    cdef Row row
    for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
        row, domain = row_of(&query.links[a].outward, image), query.domains[shape.arcs[a].target]
        alive = valid = 0
        for neighbour in row.items[:min(row.length, <uint32_t>LEADING_NEIGHBOURS)]:
            alive += has_bit(domain.alive, neighbour)
            valid += has_bit(domain.valid, neighbour)
        neighbours += row.length
        fewest, fewest_alive, fewest_valid = min(fewest, row.length), min(fewest_alive, alive), min(fewest_valid, valid)
    for column in range(signatures.columns):
        if weights[column] < slack * signatures.needs[vertex][column]:
            slack = <double>weights[column] / signatures.needs[vertex][column]
    features[<int>PATTERN_SIZE] = shape.size
    features[<int>PATTERN_CYCLES] = max(shape.edge_count + 1 - shape.size, 0)
    features[<int>PATTERN_DEGREE] = degree(shape, vertex)
    features[<int>SURVIVORS] = query.domains[vertex].alive_count * <int>WHOLE // query.extent[vertex]
    features[<int>RECENTLY_VALID] = recently_valid
    features[<int>DEGREE_RANK] = <int64_t>image * <int>WHOLE // query.extent[vertex]
    features[<int>SATISFIABILITY] = saturated(satisfiability(signatures, vertex, number) * <int>UNIT)
    features[<int>LEAST_SLACK] = saturated(slack * <int>UNIT)
    features[<int>NEIGHBOURS] = saturated(neighbours)
    features[<int>FEWEST_NEIGHBOURS] = fewest
    features[<int>FEWEST_ALIVE] = fewest_alive
    features[<int>FEWEST_VALID] = fewest_valid
