"""The rows of node and edge tables. Unlike an edge list, such a table has no comments, and its ids are declared."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcmp
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from psi.formats._names cimport TEXT, Column, Names, Token, find, hash_of, intern, push32
from psi.formats._parser cimport DECIMAL, EXACT, Parser, Spelling, add_edge, integer_of, next_line, scan_digits
from psi.graph.bits cimport prefetch

from psi.errors import InputError
from psi.formats.source import MAX_LINE_BYTES

cdef enum:
    BATCH = 64  # edges whose ids are looked up together
    CACHED_SLOTS = 1 << 14  # a dictionary up to this size needs no prefetching


class SplitError(InputError):
    """A row that does not fall into the header's columns. Other rules for quotes may read it."""


cdef struct Cell:
    Token token
    bint has_escapes


cdef void find_all(Names names, const Token* tokens, Py_ssize_t count, int32_t* codes) noexcept nogil:
    """`find` for a batch. A probe is a chain of up to four cache misses; taken a link at a time, they overlap."""
    cdef size_t mask = names.slots.size() - 1
    cdef const int64_t* values = <const int64_t*>names.values.data
    cdef size_t slots[BATCH]
    cdef Py_ssize_t unsettled[BATCH]
    cdef Py_ssize_t i, j, left
    if names.slots.size() <= CACHED_SLOTS:
        for i in range(count):
            codes[i] = find(names, &tokens[i])
        return
    for i in range(count):
        unsettled[i], slots[i] = i, hash_of(&tokens[i]) & mask
        prefetch(&names.slots[slots[i]])
    while count:
        for j in range(count):
            i = unsettled[j]
            codes[i] = names.slots[slots[i]]
            prefetch(&values[max(codes[i], 0)])
        if not names.text.empty():
            for j in range(count):
                prefetch(text_start(names, codes[unsettled[j]]))
            for j in range(count):
                prefetch(names.text.data() + text_start(names, codes[unsettled[j]])[0])
        left = 0
        for j in range(count):
            i = unsettled[j]
            if codes[i] >= 0 and not has_code(names, &tokens[i], codes[i]):
                unsettled[left], slots[i] = i, (slots[i] + 1) & mask
                left += 1
        count = left


cdef inline const int64_t* text_start(Names names, int32_t code) noexcept nogil:
    """Where a name's text starts, then where it ends. For an integer, or -1, those of some other name."""
    return &names.text_ends[max((<const int64_t*>names.values.data)[max(code, 0)], TEXT) - TEXT]


cdef inline bint has_code(Names names, const Token* token, int32_t code) noexcept nogil:
    cdef int64_t value = (<const int64_t*>names.values.data)[code]
    if value < TEXT or token.value != TEXT:
        return value < TEXT and value == token.value
    cdef const int64_t* span = text_start(names, code)
    return span[1] - span[0] == token.length and memcmp(names.text.data() + span[0], token.start, token.length) == 0


@cython.final
cdef class Key:
    """The columns that spell an id, and the id space in which it is looked up."""

    cdef vector[Py_ssize_t] columns
    cdef string joiner, text
    cdef Names ids
    cdef str space
    cdef Token waiting[BATCH]  # of the last edges. They point into the current chunk

    def __init__(self, columns, str space, Names ids not None, str joiner):
        self.columns, self.space, self.ids, self.joiner = columns, space, ids, joiner.encode()


@cython.final
cdef class Values:
    """A column that is kept for each vertex row, as codes into its distinct values."""

    cdef Py_ssize_t column
    cdef Spelling spelling
    cdef readonly Names names
    cdef readonly Column codes

    def __init__(self, Py_ssize_t column, bint is_label):
        self.column, self.spelling = column, DECIMAL if is_label else EXACT
        self.names, self.codes = Names(), Column(4)


@cython.final
cdef class TableParser(Parser):
    """A row is an edge if it has a start or an end, or else a vertex. Both are given by their codes in an id space."""

    cdef char delimiter, quote, escape
    cdef Py_ssize_t width, edge_label
    cdef int64_t skipped_lines, inner_lines  # the second counts line ends inside the current row's quotes
    cdef bint may_repeat
    cdef string header  # it may come again, in files that were joined
    cdef Key vertex, start, finish
    cdef list values
    cdef vector[void*] borrowed_values
    cdef vector[Cell] cells  # of the current row. Those past `width` share the last one
    cdef Py_ssize_t count, filled  # cells in the row, and up to the last that is not empty
    cdef string unescaped, unfinished
    cdef unordered_map[int32_t, int64_t] awaited  # in a table of both kinds: the line of an edge above its vertex
    cdef bint can_wait  # whether each id is one cell, and every row an edge
    cdef Py_ssize_t waiting_count
    cdef int64_t waiting_lines[BATCH]
    cdef readonly Column vertices

    def __init__(self, str origin, options, layout, keys, list values, Py_ssize_t edge_label, bint may_repeat):
        super().__init__(origin, options)
        self.delimiter, self.quote, self.escape = ord(layout.delimiter), ord(layout.quote), ord(layout.escape)
        self.width, self.skipped_lines, self.header = layout.width, layout.skipped_lines, layout.header_line.encode()
        self.vertex, self.start, self.finish = keys
        self.values, self.edge_label, self.may_repeat = values, edge_label, may_repeat
        self.keeps_edge_labels = edge_label >= 0
        columns = [edge_label, *[(<Values?>kept).column for kept in values]]
        for key in keys:
            columns += (<Key?>key).columns
        if max(columns) >= self.width:
            raise ValueError("a column lies outside the row")
        for kept in values:
            self.borrowed_values.push_back(<void*>kept)
        self.cells.resize(self.width + 1)
        self.vertices = Column(4)
        self.can_wait = self.vertex.columns.empty() and self.start.columns.size() == self.finish.columns.size() == 1

    def read(self, chunks):
        for chunk in chunks:
            if self.unfinished.size() > <size_t>MAX_LINE_BYTES:
                break
            chunk = <bytes>self.unfinished + chunk
            self.unfinished.clear()
            Parser.read(self, [chunk])
        if not self.unfinished.empty():
            remedy = 'close it, and write a quote inside a field as ""'
            raise SplitError("a quote is never closed", remedy, file=self.origin, line=self.line + 1)
        if not self.awaited.empty():
            first_line, first = min([(line, code) for code, line in dict(self.awaited).items()])
            self.refuse_undeclared(self.vertex, self.vertex.ids.token_of(first), first_line)

    cdef const char* read_line(self, const char* at) except NULL nogil:
        at = self.take_row(at)
        if self.waiting_count == BATCH or at == self.end:
            self.resolve()
        return at

    cdef inline const char* take_row(self, const char* at) except NULL nogil:
        cdef const char* after
        cdef Py_ssize_t size = self.header.size()
        if self.line <= self.skipped_lines:
            return next_line(at)
        if 0 < size < self.end - at and at[size] == c'\n' and memcmp(at, self.header.data(), size) == 0:
            return at + size + 1
        after = self.split(at)
        if after == NULL:
            self.unfinished.assign(at, self.end - at)
            self.line -= 1
            return self.end
        if self.filled:
            self.read_row()
        self.line += self.inner_lines
        return after

    cdef inline bint is_padding(self, char letter) noexcept nogil:
        return (letter == c' ' or letter == c'\t') and letter != self.delimiter

    cdef inline const char* split(self, const char* at) noexcept nogil:
        """Fill `cells`. Returns the start of the next row, or NULL if the chunk ends inside a quote."""
        cdef Cell* cell
        cdef const char* after
        self.count = self.filled = self.inner_lines = 0
        while True:
            cell = &self.cells[min(self.count, self.width)]
            cell.has_escapes = False
            while self.is_padding(at[0]):
                at += 1
            after = self.scan_quoted(at, cell) if at[0] == self.quote else at
            if after == NULL:
                return NULL
            at = self.scan_bare(at, &cell.token) if after == at else after
            self.count += 1
            if cell.token.length:
                self.filled = self.count
            if at[0] == c'\n':
                return at + 1
            at += 1

    cdef inline const char* scan_bare(self, const char* at, Token* token) noexcept nogil:
        cdef char delimiter = self.delimiter
        at = scan_digits(at, token)
        if at[0] == delimiter or at[0] == c'\n':
            return at
        while at[0] != delimiter and at[0] != c'\n':
            at += 1
        token.length, token.value = at - token.start, TEXT
        while self.is_padding(token.start[token.length - 1]):
            token.length -= 1
        return at

    cdef const char* scan_quoted(self, const char* at, Cell* cell) noexcept nogil:
        """Returns the end of the cell, `at` if its quotes are part of the text, or NULL if the chunk ends first."""
        cdef const char* after = at + 1
        cdef int64_t line_ends = 0
        cdef bint has_escapes = False
        while after < self.end:
            if self.is_escape(after):
                has_escapes = True
                after += 1
            elif after[0] == self.quote:
                break
            line_ends += after[0] == c'\n'
            after += 1
        if after >= self.end:
            return NULL
        cell.token = Token(at + 1, after - at - 1, TEXT)
        after += 1
        while self.is_padding(after[0]):
            after += 1
        if after[0] != self.delimiter and after[0] != c'\n':
            return at
        cell.has_escapes = has_escapes
        self.inner_lines += line_ends
        return after

    cdef inline bint is_escape(self, const char* at) noexcept nogil:
        return (at[0] == self.quote or at[0] == self.escape) and (at[1] == self.quote or at[1] == at[0])

    cdef inline Token value_of(self, Py_ssize_t column, Spelling spelling) noexcept nogil:
        """Valid until the next call."""
        cdef Token token = self.cells[column].token
        cdef Py_ssize_t i = 0
        if self.cells[column].has_escapes:
            self.unescaped.clear()
            while i < token.length:
                i += self.is_escape(token.start + i)
                self.unescaped.push_back(token.start[i])
                i += 1
            token.start, token.length = self.unescaped.data(), self.unescaped.size()
        elif token.value == TEXT and token.length:
            token.value = integer_of(token.start, token.length, spelling)
        return token

    cdef inline int read_id(self, Key key, Token* name) except -1 nogil:
        name[0] = self.value_of(key.columns[0], self.id_spelling) if key.columns.size() == 1 else self.joined(key)
        if name.length == 0:
            self.fail("the row lacks a vertex id", "fill it in or remove the row", NULL)
        return 0

    cdef Token joined(self, Key key) noexcept nogil:
        cdef Token part
        cdef size_t i
        key.text.clear()
        for i in range(key.columns.size()):
            part = self.value_of(key.columns[i], EXACT)
            if i:
                key.text.append(key.joiner)
            key.text.append(part.start, part.length)
        return Token(key.text.c_str(), key.text.size(), integer_of(key.text.c_str(), key.text.size(), self.id_spelling))

    cdef inline bint is_filled(self, Key key) noexcept nogil:
        return not key.columns.empty() and self.cells[key.columns[0]].token.length > 0

    cdef inline bint has_escapes(self, Key key) noexcept nogil:
        return self.cells[key.columns[0]].has_escapes

    cdef inline int read_row(self) except -1 nogil:
        cdef Token label = Token(NULL, 0, TEXT)
        cdef int32_t source = 0, target = 0
        if self.count < self.width or self.filled > self.width:
            self.refuse_ragged()
        if not (self.vertex.columns.empty() or self.is_filled(self.start) or self.is_filled(self.finish)):
            return self.read_vertex()
        if self.can_wait and not (self.has_escapes(self.start) or self.has_escapes(self.finish)):
            self.read_id(self.start, &self.start.waiting[self.waiting_count])
            self.read_id(self.finish, &self.finish.waiting[self.waiting_count])
            self.waiting_lines[self.waiting_count] = self.line
            self.waiting_count += 1
        else:
            self.resolve()
            source = self.end_of_edge(self.start)
            target = self.end_of_edge(self.finish)
        if self.keeps_edge_labels:
            label = self.value_of(self.edge_label, DECIMAL)
        return add_edge(self, source, target, &label)

    cdef int resolve(self) except -1 nogil:
        """Look up the ends of the waiting edges."""
        cdef Py_ssize_t i, count = self.waiting_count
        cdef int32_t* sources = <int32_t*>self.sources.data + self.sources.size - count
        cdef int32_t* targets = <int32_t*>self.targets.data + self.targets.size - count
        find_all(self.start.ids, self.start.waiting, count, sources)
        find_all(self.finish.ids, self.finish.waiting, count, targets)
        for i in range(count):
            if sources[i] < 0:
                self.refuse_undeclared(self.start, self.start.waiting[i], self.waiting_lines[i])
            if targets[i] < 0:
                self.refuse_undeclared(self.finish, self.finish.waiting[i], self.waiting_lines[i])
        self.waiting_count = 0
        return 0

    cdef int read_vertex(self) except -1 nogil:
        cdef Token name
        cdef size_t i
        self.read_id(self.vertex, &name)
        cdef int32_t code = find(self.vertex.ids, &name)
        if code < 0:
            code = self.vertex.ids.add(&name)
        elif not (self.may_repeat or self.awaited.erase(code)):
            self.fail(
                "vertex {} is declared twice",
                "remove the repeat, or give each kind of vertex its own id space, as in id:ID(Person)", &name,
            )
        for i in range(self.borrowed_values.size()):
            self.keep(<Values>self.borrowed_values[i])
        return push32(self.vertices, code)

    cdef inline int keep(self, Values values) except -1 nogil:
        cdef Token value = self.value_of(values.column, values.spelling)
        return push32(values.codes, intern(values.names, &value))

    cdef inline int32_t end_of_edge(self, Key key) except -1 nogil:
        cdef Token name
        self.read_id(key, &name)
        cdef int32_t code = find(key.ids, &name)
        if code < 0 and (self.vertex.columns.empty() or key.ids is not self.vertex.ids):
            self.refuse_undeclared(key, name, self.line)
        if code < 0:
            code = key.ids.add(&name)
            self.awaited[code] = self.line
        return code

    cdef int refuse_ragged(self) except -1 with gil:
        self.resolve()  # an earlier row's fault comes first
        remedy = "put double quotes around text that contains the delimiter"
        if self.count < self.width:
            remedy = "end it with a delimiter for each empty column; is the file truncated?"
        cause = f"the header has {self.width} columns, but the row has {self.count}"
        raise SplitError(cause, remedy, file=self.origin, line=self.line)

    cdef int refuse_undeclared(self, Key key, Token name, int64_t line) except -1 with gil:
        text = name.start[:min(name.length, 60)].decode(errors="ignore") if name.value == TEXT else str(name.value)
        raise undeclared(text, key.space, self.origin, line)


def undeclared(name, space, origin, line=None):
    cause = f"the edge uses vertex {name!r}{f' of the id space {space}' if space else ''}, which no table declares"
    return InputError(cause, "add its node table or its row, or remove the edge", file=origin, line=line)
