"""Delimited rows: edge lists, label files, and the bodies of Matrix Market and TUDataset files."""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.string cimport memcmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from psi.formats._names cimport TEXT, Column, Names, Token, intern, push32, push64
from psi.formats._parser cimport (
    DECIMAL,
    PADDED,
    Parser,
    Spelling,
    add_edge,
    integer_of,
    is_blank,
    next_line,
    scan_digits,
    skip_blanks,
)

from psi.formats.source import MAX_LINE_BYTES

cdef enum:
    BLANKS = 32  # as a delimiter, a space stands for any run of spaces and tabs


cdef inline Py_ssize_t space_width(const char* at, Py_ssize_t room, bint backwards) noexcept nogil:
    """The bytes of the space, no-break space or zero-width space that starts at `at`, or ends just before it."""
    if room >= 1 and is_blank(at[-1 if backwards else 0]):
        return 1
    if room >= 2 and memcmp(at - 2 * backwards, b"\xc2\xa0", 2) == 0:
        return 2
    if room >= 3 and memcmp(at - 3 * backwards, b"\xe2\x80\x8b", 3) == 0:
        return 3
    return 0


cdef inline void trim(Token* field) noexcept nogil:
    cdef Py_ssize_t width = 1
    while width:
        width = space_width(field.start, field.length, False)
        field.start += width
        field.length -= width
    width = 1
    while width:
        width = space_width(field.start + field.length, field.length, True)
        field.length -= width


cdef inline bint is_zero(const Token* field) noexcept nogil:
    """Whether it spells a zero, like -0.00e+00."""
    cdef Py_ssize_t at
    for at in range(field.length):
        if at and field.start[at] | 32 == c'e':
            break
        if field.start[at] not in b"0.+-":
            return False
    return field.length > 0


@cython.final
cdef class RowParser(Parser):
    """A row is an edge if the layout has a target, a labelled vertex if it has only a source, or else just a label."""

    cdef char delimiter
    cdef Py_ssize_t source, target, label, width
    cdef int64_t skipped_lines
    cdef int64_t vertex_count  # if not negative, ids are the numbers from 1 to this, and need no dictionary
    cdef string header  # it may come again, in files that were joined
    cdef vector[Token] fields  # of the current row. Those past `width` share the last one
    cdef Py_ssize_t count, filled  # fields in the row, and up to the last that is not empty
    cdef string unfinished  # a row whose quote was still open at the end of the chunk
    cdef string source_text, target_text, label_text  # room for a field without its doubled quotes
    cdef vector[char] quoted
    cdef Py_ssize_t unresolved  # how many of the last edges still have ids in place of positions
    cdef readonly int64_t last_short_line  # the last that ended before its label
    cdef readonly int64_t commented_rows, first_commented_line  # comments that could as well be rows
    cdef bint allows_one_id, skips_zeros
    cdef readonly Column one_id_rows  # for each: its line, the vertex's position, and 1 if it is in the target's column
    cdef readonly int64_t zero_rows
    cdef vector[Py_ssize_t] extra_columns
    cdef readonly Column extra_codes  # edge after edge, a code for each of the extra columns
    cdef readonly Names extra_names
    cdef string extra_text

    def __init__(self, str origin, options, layout):
        super().__init__(origin, options)
        self.delimiter = ord(layout.delimiter)
        self.source, self.target, self.label, self.width = layout.source, layout.target, layout.label, layout.width
        self.skipped_lines, self.vertex_count = layout.skipped_lines, layout.vertex_count
        self.header = layout.header_line.encode()
        self.allows_one_id, self.skips_zeros = layout.allows_one_id, layout.skips_zeros
        self.one_id_rows, self.extra_codes, self.extra_names = Column(8), Column(4), Names()
        for column in layout.extra_columns:
            self.extra_columns.push_back(column)
        if max(self.source, self.target, self.label) >= self.width:
            raise ValueError("a column lies outside the row")
        self.fields.resize(self.width + 1)
        self.quoted.resize(self.width + 1)

    def read(self, chunks):
        for chunk in chunks:
            if self.unfinished.size() > <size_t>MAX_LINE_BYTES:
                break
            if not self.unfinished.empty():
                chunk = <bytes>self.unfinished + chunk
                self.unfinished.clear()
            Parser.read(self, [chunk])
            with nogil:
                self.resolve()
        if not self.unfinished.empty():
            self.line += 1
            self.fail("a quote is never closed", 'close it, and write a quote inside a field as ""', NULL)

    cdef const char* read_line(self, const char* at) except NULL nogil:
        cdef const char* start = at
        cdef int64_t line = self.line
        if line <= self.skipped_lines or self.repeats_header(at):
            return next_line(at)
        at = self.skip_padding(at)
        if at[0] == c'#' or at[0] == c'%' or (at[0] == c'/' and at[1] == c'/' and is_blank(at[2])):
            return self.read_comment(at)
        at = self.split(at)
        if at == NULL:
            self.unfinished.assign(start, self.end - start)
            self.line = line - 1
            return self.end
        if self.filled:
            self.read_row()
        return at + 1

    cdef inline bint repeats_header(self, const char* at) noexcept nogil:
        cdef Py_ssize_t size = self.header.size()
        return 0 < size < self.end - at and at[size] == c'\n' and memcmp(at, self.header.data(), size) == 0

    cdef const char* read_comment(self, const char* at) noexcept nogil:
        cdef const char* following = next_line(at)
        cdef const char* end = self.end
        cdef bint could_be_id = not (is_blank(at[1]) or at[1] == at[0] or at[1] == self.delimiter or at[1] == c'\n')
        self.end = following  # a quote in a comment ends with the line
        if could_be_id and self.split(at) != NULL and self.filled == self.width:
            self.first_commented_line = self.first_commented_line or self.line
            self.commented_rows += 1
        self.end = end
        return following

    cdef inline const char* skip_padding(self, const char* at) noexcept nogil:
        while at[0] == c' ' or (at[0] == c'\t' and self.delimiter != c'\t'):
            at += 1
        return at

    cdef inline bint ends_field(self, char letter) noexcept nogil:
        return letter == self.delimiter or letter == c'\n' or (letter == c'\t' and self.delimiter == BLANKS)

    cdef inline const char* split(self, const char* at) noexcept nogil:
        """Fill `fields`. Returns the row's line feed, or NULL if the chunk ends inside a quote."""
        cdef Py_ssize_t slot
        cdef Token* field
        self.count = self.filled = 0
        while True:
            slot = min(self.count, self.width)
            field = &self.fields[slot]
            at = scan_digits(at, field)
            if field.value == TEXT or not self.ends_field(at[0]):
                at = self.scan_text(field.start, slot)
                if at == NULL:
                    return NULL
            self.count += 1
            if field.length:
                self.filled = self.count
            if at[0] == c'\n':
                return at
            at = self.skip_padding(at + 1)
            # A comment, or the attribute dictionary of NetworkX, may end a row that is split at blanks.
            if self.delimiter == BLANKS and self.count >= self.width and (at[0] == c'#' or at[0] == c'{'):
                return next_line(at) - 1

    cdef const char* scan_text(self, const char* at, Py_ssize_t slot) noexcept nogil:
        cdef Token* field = &self.fields[slot]
        cdef const char* after
        cdef int64_t line_ends = 0
        field.value = TEXT
        self.quoted[slot] = False
        if at[0] == c'"':
            after = at + 1
            while after < self.end and not (after[0] == c'"' and after[1] != c'"'):
                line_ends += after[0] == c'\n'
                after += 2 if after[0] == c'"' else 1
            if after == self.end:
                return NULL
            field.start, field.length = at + 1, after - at - 1
            after = after + 1 if self.delimiter == BLANKS else self.skip_padding(after + 1)
            if self.ends_field(after[0]):
                self.quoted[slot] = True
                self.line += line_ends
                trim(field)
                return after
        after = at  # unquoted, or with quotes that are part of the text
        while not self.ends_field(after[0]):
            if is_blank(after[0]) and after[1] == c'#' and is_blank(after[2]) and self.count + 1 >= self.width:
                if self.ends_number(at, after):
                    field.start, field.length = at, after - at
                    trim(field)
                    return next_line(after) - 1
            after += 1
        field.start, field.length = at, after - at
        trim(field)
        return after

    cdef inline bint ends_number(self, const char* start, const char* at) noexcept nogil:
        """A comment may follow a number in a row's last field. After text, ` # ` may be part of the label."""
        cdef Token digits
        return skip_blanks(scan_digits(start, &digits)) > at and digits.length > 0

    cdef inline Token value_of(self, Py_ssize_t column, Spelling spelling, string& room) noexcept nogil:
        if not 0 <= column < self.count:
            return Token(self.end, 0, TEXT)
        cdef Token field = self.fields[column]
        cdef Py_ssize_t i = 0
        if field.value != TEXT:
            return field
        field.value = integer_of(field.start, field.length, spelling)
        if field.value == TEXT and self.quoted[column]:
            room.clear()
            while i < field.length:
                room.push_back(field.start[i])
                i += 2 if field.start[i] == c'"' else 1
            field.start, field.length = room.data(), room.size()
        return field

    cdef inline int read_row(self) except -1 nogil:
        cdef Spelling spelling = PADDED if self.vertex_count >= 0 else self.id_spelling
        cdef Token source = self.value_of(self.source, spelling, self.source_text)
        cdef Token target = self.value_of(self.target, spelling, self.target_text)
        cdef Token label = self.value_of(self.label, DECIMAL, self.label_text)
        cdef int32_t position
        if self.filled > self.width:
            self.fail(
                "the row has more columns than the others",
                "put double quotes around text that contains the delimiter, or name the --delimiter", NULL,
            )
        if (self.source >= 0 and source.length == 0) or (self.target >= 0 and target.length == 0):
            return self.read_one_id(&source, &target, &label)
        if self.label >= self.count:
            self.last_short_line = self.line
        if self.skips_zeros and self.holds_zero():
            self.zero_rows += 1
            return 0
        if not self.extra_columns.empty():
            self.read_extra_columns()
        if self.target >= 0 and self.vertex_count < 0 and 0 <= (source.value | target.value) <= INT32_MAX:
            self.unresolved += 1
            return add_edge(self, <int32_t>source.value, <int32_t>target.value, &label)
        if self.target >= 0:
            self.resolve()
            position = self.position_of(&source)
            return add_edge(self, position, self.position_of(&target), &label)
        if self.source >= 0:
            return self.declare_vertex(&source, &label)
        return push32(self.vertex_labels, intern(self.vertex_names, &label))

    cdef int read_one_id(self, const Token* source, const Token* target, const Token* label) except -1 nogil:
        """An id with nothing after it declares a vertex. A label or other values show an edge that lost an end."""
        cdef bint is_bare = label.length == 0 and self.filled <= max(self.source, self.target) + 1
        if not (self.allows_one_id and is_bare and (source.length or target.length)):
            self.fail("the row lacks a vertex id", "fill it in or remove the row; is the file truncated?", NULL)
        self.resolve()
        push64(self.one_id_rows, self.line)
        push64(self.one_id_rows, self.position_of(source if source.length else target))
        return push64(self.one_id_rows, source.length == 0)

    cdef inline bint holds_zero(self) noexcept nogil:
        """Whether the columns after the target, one for a real number and two for a complex one, are all zero."""
        cdef Py_ssize_t column
        for column in range(self.target + 1, self.filled):
            if not is_zero(&self.fields[column]):
                return False
        return self.filled > self.target + 1

    cdef int read_extra_columns(self) except -1 nogil:
        cdef Token value
        cdef Py_ssize_t column
        for column in self.extra_columns:
            value = self.value_of(column if column < self.width else -1, DECIMAL, self.extra_text)
            push32(self.extra_codes, intern(self.extra_names, &value))
        return 0

    cdef int resolve(self) except -1 nogil:
        """Look up the waiting ids. In a loop of their own, the cache misses overlap."""
        cdef int32_t* sources = <int32_t*>self.sources.data
        cdef int32_t* targets = <int32_t*>self.targets.data
        cdef Token name = Token(NULL, 0, 0)
        cdef Py_ssize_t edge
        for edge in range(self.sources.size - self.unresolved, self.sources.size):
            name.value = sources[edge]
            sources[edge] = intern(self.ids, &name)
            name.value = targets[edge]
            targets[edge] = intern(self.ids, &name)
        self.unresolved = 0
        return 0

    cdef inline int32_t position_of(self, const Token* name) except -1 nogil:
        if self.vertex_count < 0:
            return intern(self.ids, name)
        if not 1 <= name.value <= self.vertex_count:
            self.fail("the edge uses vertex {}, which is not declared", "ids run from 1 to the vertex count", name)
        return <int32_t>(name.value - 1)
