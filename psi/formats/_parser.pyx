"""What the compiled readers share: the loop over lines, and the columns that they fill."""

from psi.formats._names cimport find, push64

from psi.errors import InputError


cdef int64_t integer_of(const char* start, Py_ssize_t length, Spelling spelling) noexcept nogil:
    """The integer of at most 18 digits that the text spells, or TEXT."""
    cdef Py_ssize_t first = length > 0 and start[0] == c'-'
    cdef Py_ssize_t at
    cdef int64_t value = 0, exponent
    if spelling == PADDED:
        while first + 1 < length and start[first] == c'0' and start[first + 1] != c'.':
            first += 1
    at = first
    while at < length and at - first < 18 and c'0' <= start[at] <= c'9':
        value = 10 * value + (start[at] - c'0')
        at += 1
    if at == first or (start[first] == c'0' and (at > first + 1 or start[0] == c'-')):
        return TEXT
    if spelling != EXACT and at + 1 < length and start[at] == c'.':
        at += 1
        # 1.20e+02, as numpy.savetxt writes it. If the exponent passes the digits, some were rounded away.
        if at == first + 2 and length - at > 4 and (start[length - 4] | 32) == c'e' and start[length - 3] == c'+':
            length -= 4
            exponent = integer_of(start + length + 2, 2, PADDED)
            if not 0 <= exponent <= min(17, length - at) or (exponent and value == 0):
                return TEXT
            for _ in range(exponent):
                if not c'0' <= start[at] <= c'9':
                    return TEXT
                value = 10 * value + (start[at] - c'0')
                at += 1
        while at < length and start[at] == c'0':
            at += 1
    if at < length:
        return TEXT
    return -value if start[0] == c'-' else value


cdef class Parser:
    """Reads chunks of whole lines into flat columns. A subclass says what a line means."""

    def __init__(self, str origin, options):
        self.origin = origin
        self.id_spelling = {"text": EXACT, None: DECIMAL, "number": PADDED}[options.ids]
        self.keeps_edge_labels = not options.ignore_edge_labels
        self.no_label = -1
        self.ids, self.vertex_names, self.edge_names = Names(), Names(), Names()
        self.vertex_labels, self.edge_labels = Column(4), Column(4)
        self.sources, self.targets, self.graph_starts = Column(4), Column(4), Column(8)

    def read(self, chunks):
        """Read all the chunks. Ctrl-C is seen between two of them."""
        cdef bytes chunk
        cdef const char* at
        for chunk in chunks:
            if not chunk.endswith(b"\n"):
                raise ValueError("a chunk must end with a whole line")
            chunk += bytes(8)
            at = chunk
            self.end = at + len(chunk) - 8
            with nogil:
                while at < self.end:
                    self.line += 1
                    at = self.read_line(at)

    cdef const char* read_line(self, const char* at) except NULL nogil:
        """Read the line that starts here, and return the start of the next."""
        with gil:
            raise NotImplementedError

    cdef int fail(self, const char* cause, const char* remedy, const Token* token) except -1 nogil:
        """Raise an InputError for this line. The token takes the place of {} in the cause."""
        with gil:
            shown = token.start[:min(token.length, 60)].decode(errors="ignore") if token != NULL else ""
            raise InputError(cause.decode().format(repr(shown)), remedy.decode(), file=self.origin, line=self.line)

    cdef int start_graph(self) except -1 nogil:
        self.ids.start_scope()
        return push64(self.graph_starts, self.ids.values.size)

    cdef int declare_vertex(self, const Token* name, const Token* label) except -1 nogil:
        cdef int32_t code = intern(self.vertex_names, label)
        cdef int32_t position = find(self.ids, name)
        if position < 0:
            self.ids.add(name)
            push32(self.vertex_labels, code)
        elif (<int32_t*>self.vertex_labels.data)[position] != code:
            self.fail("vertex {} already has another label", "give each vertex one label", name)
        return 0
