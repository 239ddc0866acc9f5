"""Growing arrays, and the dictionary that numbers ids and labels in the order that they first appear."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport INT32_MAX
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp

import numpy as np

from psi.errors import InputError

cdef extern from *:
    """
    #include <sys/mman.h>
    static void prefer_huge_pages(void* start, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t offset = (uintptr_t)start % 4096;
        if (size >= 1 << 22) madvise((char*)start - offset, size + offset, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* start, size_t size) nogil  # large dictionaries are read at random


@cython.final
cdef class Column:
    """Integers that NumPy takes over without a copy. realloc moves pages, so growing needs no second buffer."""

    def __cinit__(self, Py_ssize_t width):
        self.width = width
        self.grow()

    def __dealloc__(self):
        free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size * self.width, False, flags)

    def array(self):
        """The items. Nothing may be pushed afterwards."""
        return np.frombuffer(self, np.int32 if self.width == 4 else np.int64)

    cdef int grow(self) except -1 nogil:
        cdef Py_ssize_t capacity = self.capacity + self.capacity // 2 + 1024
        cdef char* data = <char*>realloc(self.data, capacity * self.width)
        if data == NULL:
            raise MemoryError()
        prefer_huge_pages(data, capacity * self.width)
        self.data, self.capacity = data, capacity
        return 0


@cython.final
cdef class Names:
    """Gives each distinct token of a scope the next code. A scope is one graph for ids, and the file for labels."""

    def __cinit__(self):
        self.values = Column(8)
        self.text_ends.push_back(0)

    def export(self, convert):
        """The names by code: an array if all are integers, or else a list with `convert(text)` for the others."""
        if self.text_ends.size() == 1:
            return self.values.array()
        cdef Token token
        names = []
        for code in range(self.values.size):
            token = self.token_of(code)
            names.append(convert(token.start[:token.length].decode()) if token.value == TEXT else token.value)
        return names

    cdef void start_scope(self) noexcept nogil:
        self.first = self.values.size
        self.run = 0
        self.slots.clear()
        self.dense.clear()

    cdef Token token_of(self, Py_ssize_t code) noexcept nogil:
        cdef int64_t value = (<int64_t*>self.values.data)[code]
        if value < TEXT:
            return Token(NULL, 0, value)
        cdef int64_t start = self.text_ends[value - TEXT]
        return Token(self.text.data() + start, self.text_ends[value - TEXT + 1] - start, TEXT)

    cdef size_t slot_of(self, const Token* token) noexcept nogil:
        """Where the token is, or the free slot where it belongs."""
        cdef size_t mask = self.slots.size() - 1
        cdef size_t slot = hash_of(token) & mask
        cdef Token held
        while self.slots[slot] >= 0:
            held = self.token_of(self.slots[slot])
            if held.value == token.value and (
                token.value != TEXT
                or (held.length == token.length and memcmp(held.start, token.start, token.length) == 0)
            ):
                break
            slot = (slot + 1) & mask
        return slot

    cdef int rehash(self) except -1 nogil:
        cdef Py_ssize_t code
        cdef size_t size = 16
        cdef Token token
        while size < 3 * <size_t>(self.values.size - self.first):
            size *= 2
        self.run = 0
        self.slots.clear()
        self.slots.reserve(size)
        prefer_huge_pages(self.slots.data(), 4 * size)
        self.slots.resize(size, -1)
        self.dense.resize(2 * size, -1)
        for code in range(self.first, self.values.size):
            token = self.token_of(code)
            self.slots[self.slot_of(&token)] = <int32_t>code
            if <uint64_t>token.value < self.dense.size():
                self.dense[token.value] = <int32_t>code
        return 0

    cdef int32_t search(self, const Token* token) noexcept nogil:
        return -1 if self.slots.empty() else self.slots[self.slot_of(token)]

    cdef int32_t add(self, const Token* token) except -1 nogil:
        """Give a code to a token that the scope does not have."""
        cdef Py_ssize_t code = self.values.size
        if code == INT32_MAX:
            with gil:
                raise InputError(f"the input has more than the limit of {INT32_MAX} vertices or labels")
        if token.value == TEXT:
            push64(self.values, TEXT + self.text_ends.size() - 1)
            self.text.append(token.start, token.length)
            self.text_ends.push_back(self.text.size())
        else:
            push64(self.values, token.value)
            if code == self.first:
                self.base = token.value
            if self.slots.empty() and token.value == self.base + <int64_t>self.run:
                self.run += 1
                return <int32_t>code
        if 2 * <size_t>(self.values.size - self.first) > self.slots.size():
            self.rehash()
        else:
            self.slots[self.slot_of(token)] = <int32_t>code
            if <uint64_t>token.value < self.dense.size():
                self.dense[token.value] = <int32_t>code
        return <int32_t>code
