from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

cdef extern from *:
    # Integers have at most 18 digits, so values from here up are free to stand for text.
    const int64_t TEXT "(INT64_C(1) << 62)"


cdef struct Token:
    const char* start
    Py_ssize_t length
    int64_t value  # the integer that it spells, or TEXT


cdef class Column:
    cdef char* data
    cdef Py_ssize_t size, capacity  # in items
    cdef Py_ssize_t width  # bytes in an item: 4 or 8

    cdef int grow(self) except -1 nogil


cdef class Names:
    cdef Column values  # by code: the integer, or TEXT + an index into text_ends
    cdef string text
    cdef vector[int64_t] text_ends  # text i is text[text_ends[i]:text_ends[i + 1]]
    cdef Py_ssize_t first  # codes below this belong to earlier scopes, and are not found
    # While a scope's names are base, base + 1, ... they need no table: `run` is their number, otherwise 0.
    cdef int64_t base
    cdef uint64_t run
    cdef vector[int32_t] slots  # open addressing: a code, or -1. Empty during a run
    cdef vector[int32_t] dense  # in front of slots: the code of a small integer, or -1 for "look in slots"

    cdef void start_scope(self) noexcept nogil
    cdef Token token_of(self, Py_ssize_t code) noexcept nogil
    cdef size_t slot_of(self, const Token* token) noexcept nogil
    cdef int rehash(self) except -1 nogil
    cdef int32_t search(self, const Token* token) noexcept nogil
    cdef int32_t add(self, const Token* token) except -1 nogil


cdef inline int push32(Column column, int32_t value) except -1 nogil:
    if column.size == column.capacity:
        column.grow()
    (<int32_t*>column.data)[column.size] = value
    column.size += 1
    return 0


cdef inline int push64(Column column, int64_t value) except -1 nogil:
    if column.size == column.capacity:
        column.grow()
    (<int64_t*>column.data)[column.size] = value
    column.size += 1
    return 0


cdef inline uint64_t hash_of(const Token* token) noexcept nogil:
    cdef uint64_t mixed = <uint64_t>token.value
    cdef Py_ssize_t i
    if token.value == TEXT:
        for i in range(token.length):
            mixed = (mixed ^ <unsigned char>token.start[i]) * 0x100000001B3ULL
    mixed = (mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15ULL
    return mixed ^ (mixed >> 32)


cdef inline int32_t find(Names names, const Token* token) noexcept nogil:
    """The token's code in the current scope, or -1."""
    cdef uint64_t offset = <uint64_t>(token.value - names.base)
    if offset < names.run and token.value != TEXT:
        return <int32_t>(names.first + offset)
    if <uint64_t>token.value < names.dense.size() and names.dense[token.value] >= 0:
        return names.dense[token.value]
    return names.search(token)


cdef inline int32_t intern(Names names, const Token* token) except -1 nogil:
    cdef int32_t code = find(names, token)
    return code if code >= 0 else names.add(token)
