from psi.engine.shape cimport Shape


cdef bint is_minimal(const Shape* shape) noexcept nogil
