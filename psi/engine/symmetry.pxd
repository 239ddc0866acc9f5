from libc.stdint cimport int8_t, int64_t, uint8_t, uint32_t, uint64_t

from psi.engine.shape cimport Shape


cdef uint64_t colour_vertices(const Shape* shape, int root, uint32_t* colours) noexcept nogil
cdef uint64_t refine_colours(const Shape* shape, uint32_t* colours, int passes) noexcept nogil
cdef bint extend_isomorphism(
    const Shape* source, const uint32_t* source_colours, const Shape* target, const uint32_t* target_colours,
    int8_t* images, int64_t budget,
) noexcept nogil
cdef void find_orbits(const Shape* shape, const uint32_t* colours, uint8_t* orbits) noexcept nogil
