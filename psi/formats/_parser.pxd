from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from psi.formats._names cimport TEXT, Column, Names, Token, intern, push32

cdef extern from *:
    int count_trailing_zeros "__builtin_ctzll"(uint64_t) noexcept nogil
    uint64_t swap_bytes "__builtin_bswap64"(uint64_t) noexcept nogil
    const bint PY_BIG_ENDIAN

cdef enum Spelling:  # which spellings count as integers
    EXACT  # 7
    DECIMAL  # and 7.0 or 7.00e+00
    PADDED  # and 007


# Every line ends in a line feed, and 8 spare bytes follow the chunk, so no scan needs to know where it ends.
cdef class Parser:
    cdef readonly Names ids, vertex_names, edge_names
    cdef readonly Column vertex_labels, sources, targets, graph_starts
    cdef readonly Column edge_labels  # empty while every edge has the first label
    cdef readonly int64_t line  # the one being read, from 1
    cdef readonly str origin
    cdef const char* end  # of the chunk being read
    cdef Spelling id_spelling
    cdef bint keeps_edge_labels
    cdef int32_t no_label  # the code of the empty edge label, or -1 until it is met

    cdef const char* read_line(self, const char* at) except NULL nogil
    cdef int fail(self, const char* cause, const char* remedy, const Token* token) except -1 nogil
    cdef int start_graph(self) except -1 nogil
    cdef int declare_vertex(self, const Token* name, const Token* label) except -1 nogil


cdef int64_t integer_of(const char* start, Py_ssize_t length, Spelling spelling) noexcept nogil


cdef inline bint is_blank(char letter) noexcept nogil:
    return letter == c' ' or letter == c'\t'


cdef inline const char* skip_blanks(const char* at) noexcept nogil:
    while is_blank(at[0]):
        at += 1
    return at


cdef inline const char* next_line(const char* at) noexcept nogil:
    while at[0] != c'\n':
        at += 1
    return at + 1


cdef inline uint64_t eight_bytes(const char* at) noexcept nogil:
    """As a number whose lowest byte is the first."""
    cdef uint64_t word
    memcpy(&word, at, 8)
    return swap_bytes(word) if PY_BIG_ENDIAN else word


cdef inline const char* scan_digits(const char* at, Token* token) noexcept nogil:
    """Read a run of digits, which may be empty. Its value is TEXT unless it is a plain integer."""
    cdef uint64_t value = 0, word, others
    cdef int count
    token.start = at
    # Eight bytes at once: a loop over the digits would mispredict the length of every number.
    word = eight_bytes(at) ^ 0x3030303030303030ULL
    others = (word | (word + 0x7676767676767676ULL)) & 0x8080808080808080ULL  # its lowest bit marks a non-digit
    count = count_trailing_zeros(others) >> 3 if others else 8
    if count:
        word <<= 64 - 8 * count
        word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FFULL
        word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFFULL
        value = (word * 10000 + (word >> 32)) & 0xFFFFFFFFULL
        at += count
    while <unsigned char>(at[0] - c'0') < 10:
        value = 10 * value + <unsigned char>(at[0] - c'0')
        at += 1
    token.length = at - token.start
    token.value = <int64_t>value if token.length == 1 or (1 < token.length <= 18 and token.start[0] != c'0') else TEXT
    return at


cdef inline const char* scan_word(const char* at, Token* token, Spelling spelling) noexcept nogil:
    """Read up to the next blank, and the blanks after that. The token is empty at the end of a line."""
    at = scan_digits(at, token)
    if token.value == TEXT or not (at[0] == c' ' or at[0] == c'\n'):
        while not (is_blank(at[0]) or at[0] == c'\n'):
            at += 1
        token.length = at - token.start
        token.value = integer_of(token.start, token.length, spelling) if token.length else TEXT
    return skip_blanks(at)


cdef inline int add_edge(Parser parser, int32_t source, int32_t target, const Token* label) except -1 nogil:
    cdef int32_t code = 0
    if parser.keeps_edge_labels and label.length:
        code = intern(parser.edge_names, label)
    elif parser.keeps_edge_labels:
        if parser.no_label < 0:
            parser.no_label = intern(parser.edge_names, label)
        code = parser.no_label
    if code or parser.edge_labels.size:
        while parser.edge_labels.size < parser.sources.size:
            push32(parser.edge_labels, 0)
        push32(parser.edge_labels, code)
    push32(parser.sources, source)
    return push32(parser.targets, target)
