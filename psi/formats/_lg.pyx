"""The t/v/e family: a `t` line starts a graph, `v ID LABEL` is a vertex, `e SOURCE TARGET LABEL` an edge."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp

from psi.formats._names cimport TEXT, Token, find
from psi.formats._parser cimport (
    DECIMAL, EXACT, Parser, Spelling, add_edge, eight_bytes, is_blank, next_line, scan_digits, scan_word, skip_blanks,
)
from psi.graph.bits cimport spread

from psi.errors import InputError

cdef enum:
    ENDING_BITS = 8


cdef struct Ending:  # what follows an edge's ids
    uint64_t text
    int32_t label
    int length
    bint is_unlabelled


cdef inline bint spells(const Token* token, const char* word, Py_ssize_t length) noexcept nogil:
    return token.length == length and memcmp(token.start, word, length) == 0


cdef inline bint is_remark(const Token* word) noexcept nogil:
    """Whether it starts a line on which gSpan, gBolt or gspan-mining say more about a pattern that they found."""
    return (
        spells(word, "x", 1) or spells(word, "x:", 2) or spells(word, "parent", 6) or spells(word, "Support:", 8)
        or spells(word, "where:", 6) or (word.length >= 5 and memcmp(word.start, b"-----", 5) == 0)
    )


cdef inline bint is_over(const char* at) noexcept nogil:
    """Whether nothing but a comment is left. `#1` and a lone `#` can be labels."""
    return at[0] == c'\n' or (at[0] == c'#' and is_blank(at[1]))


cdef inline const char* plain_edge_ids(const char* at, Token* source, Token* target) noexcept nogil:
    """What follows the ids, if the line starts like `e 12 34 `; otherwise NULL."""
    if at[0] != c'e' or at[1] != c' ':
        return NULL
    at = scan_digits(at + 2, source)
    if at[0] != c' ' or source.value == TEXT:
        return NULL
    at = scan_digits(at + 1, target)
    return at if (at[0] == c' ' or at[0] == c'\n') and target.value != TEXT else NULL


cdef inline uint64_t ending_at(const char* at) noexcept nogil:
    """The rest of the line with its line feed, as a number; 0 if that is over eight bytes."""
    cdef uint64_t word = eight_bytes(at)
    cdef uint64_t zeroed = word ^ 0x0a0a0a0a0a0a0a0aULL
    cdef uint64_t feeds = (zeroed - 0x0101010101010101ULL) & ~zeroed & 0x8080808080808080ULL  # exact at the first
    return word & (feeds ^ (feeds - 1)) if feeds else 0


cdef inline uint32_t slot_of(uint64_t text) noexcept nogil:
    return spread(text) >> (64 - ENDING_BITS)


@cython.final
cdef class LgParser(Parser):
    cdef Ending endings[1 << ENDING_BITS]  # that edges' lines have had
    cdef readonly bint directed
    cdef readonly int64_t stray_number_line  # the first vertex line with a third column that no header explains
    cdef readonly int64_t unlabelled_edges, last_unlabelled_line
    cdef bint in_graph, has_degrees
    cdef int64_t first_edge  # of the open graph
    cdef int64_t counts_line, first_count, second_count  # of its `t A B` line; 0 if it has none

    def finish(self):
        self.close_graph()

    cdef const char* read_line(self, const char* at) except NULL nogil:
        cdef Token kind
        if at[0] == c'e' and at[1] == c' ':
            return self.read_like_edges(at, self.read_edge(skip_blanks(at + 2)))
        if at[0] == c'v' and at[1] == c' ':
            return self.read_vertex(skip_blanks(at + 2))
        at = scan_word(skip_blanks(at), &kind, EXACT)
        if spells(&kind, "v", 1):
            return self.read_vertex(at)
        if spells(&kind, "e", 1):
            return self.read_edge(at)
        if spells(&kind, "t", 1) or spells(&kind, "t#", 2):
            self.read_header(at)
        elif kind.start[0] == c'#':
            self.read_comment(skip_blanks(kind.start + 1))
        elif spells(&kind, "d", 1) or spells(&kind, "u", 1) or spells(&kind, "XP", 2) or spells(&kind, "XN", 2):
            self.fail("a line starts with {}, as in SUBDUE's files", "use --input-format subdue", &kind)
        elif kind.length and kind.start[0] != c'%' and not is_remark(&kind):
            self.fail("a line starts with {}, not with t, v, e or #", "mend it, or name the --input-format", &kind)
        return next_line(at)

    cdef inline const char* scan(self, const char* at, Token* token, Spelling spelling) except NULL nogil:
        """Read a word or a JSON string, which keeps its quotes."""
        if at[0] != c'"':
            return scan_word(at, token, spelling)
        token.start, token.value = at, TEXT
        at += 1
        while at[0] != c'"':
            if at[0] == c'\n':
                self.fail("a quote is never closed", 'close it, and write a quote inside a label as \\"', NULL)
            at += 2 if at[0] == c'\\' and at[1] != c'\n' else 1
        token.length = at + 1 - token.start
        return skip_blanks(at + 1)

    cdef inline const char* scan_label(self, const char* at, Token* label) except NULL nogil:
        if is_over(at):
            label[0] = Token(at, 0, TEXT)
            return at
        return self.scan(at, label, DECIMAL)

    cdef const char* read_vertex(self, const char* at) except NULL nogil:
        cdef Token name, label, degree
        if not self.in_graph:
            self.open_graph()
        at = self.scan_label(self.scan(at, &name, self.id_spelling), &label)
        if name.length == 0:
            self.fail("the vertex has no id", "write `v ID LABEL`, and check that the file is not truncated", NULL)
        if not is_over(at):
            at = scan_word(at, &degree, DECIMAL)
            if degree.value == TEXT or not is_over(at):
                self.fail("{} follows the vertex's label", "give one label, in double quotes if it has spaces", &degree)
            self.has_degrees = True
            if not self.counts_line and not self.stray_number_line:
                self.stray_number_line = self.line
        self.declare_vertex(&name, &label)
        return next_line(at)

    cdef inline const char* read_edge(self, const char* at) except NULL nogil:
        cdef Token source, target, label
        at = self.scan(at, &source, self.id_spelling)
        at = self.scan_label(self.scan(at, &target, self.id_spelling), &label)
        if target.length == 0:
            self.fail("the edge has no target", "write `e SOURCE TARGET`; is the file truncated?", NULL)
        if label.length == 0:
            self.unlabelled_edges += 1
            self.last_unlabelled_line = self.line
        if self.keeps_edge_labels and not is_over(at):
            self.fail(
                "more follows the edge's label {}", "put a label with spaces in double quotes, or --ignore-edge-labels",
                &label,
            )
        add_edge(self, self.position_of(&source), self.position_of(&target), &label)
        return next_line(at)

    cdef inline const char* read_like_edges(self, const char* model, const char* at) except NULL nogil:
        """Read on while the lines differ from earlier edges only in their ids, as in most large files.

        It needs consecutive integer ids. The edge at `model` has just been read, and its line ends before `at`.
        """
        cdef Token source, target
        cdef const char* rest = plain_edge_ids(model, &source, &target)
        cdef uint64_t text, base = self.ids.base, run = self.ids.run
        if rest == NULL or not run or not (text := ending_at(rest)):
            return at
        cdef bint has_labels = self.edge_labels.size > 0
        cdef int32_t* labels = <int32_t*>self.edge_labels.data + self.edge_labels.size
        cdef Ending* ending = &self.endings[slot_of(text)]
        ending[0] = Ending(text, labels[-1] if has_labels else 0, at - rest, self.last_unlabelled_line == self.line)
        cdef Py_ssize_t count = 0, room = min(self.sources.capacity, self.targets.capacity) - self.sources.size
        cdef int32_t* sources = <int32_t*>self.sources.data + self.sources.size
        cdef int32_t* targets = <int32_t*>self.targets.data + self.targets.size
        cdef int32_t first = self.ids.first
        if has_labels:
            room = min(room, self.edge_labels.capacity - self.edge_labels.size)
        while at < self.end and count < room:
            rest = plain_edge_ids(at, &source, &target)
            if rest == NULL:
                break
            text = ending_at(rest)
            ending = &self.endings[slot_of(text)]
            if not text or ending.text != text or source.value - base >= run or target.value - base >= run:
                break
            sources[count], targets[count] = first + source.value - base, first + target.value - base
            if has_labels:
                labels[count] = ending.label
            count += 1
            if ending.is_unlabelled:
                self.unlabelled_edges += 1
                self.last_unlabelled_line = self.line + count
            at = rest + ending.length
        self.line += count
        self.sources.size += count
        self.targets.size += count
        self.edge_labels.size += count * has_labels
        return at

    cdef inline int32_t position_of(self, const Token* name) except -1 nogil:
        cdef int32_t position = find(self.ids, name)
        if position < 0:
            self.fail(
                "the edge uses vertex {}, which is not declared",
                "add a `v` line for it above (if it is there with other leading zeros, use --ids number)", name,
            )
        return position

    cdef int read_header(self, const char* at) except -1 nogil:
        cdef Token first, second
        cdef bint numbered = at[0] == c'#'
        at = scan_word(scan_word(skip_blanks(at + numbered), &first, DECIMAL), &second, DECIMAL)
        self.close_graph()
        if first.value != -1:
            self.open_graph()
            if not numbered and first.value != TEXT and second.value != TEXT:
                self.counts_line, self.first_count, self.second_count = self.line, first.value, second.value
        return 0

    cdef int read_comment(self, const char* at) except -1 nogil:
        cdef Token word, number
        cdef const char* rest = scan_word(at, &word, EXACT)
        if spells(&word, "directed", 8) and rest[0] == c'\n':
            self.directed = True
        elif spells(&word, "t", 1) and scan_word(rest, &number, EXACT)[0] == c'\n' and number.value != TEXT:
            self.read_header(rest)
        return 0

    cdef int open_graph(self) except -1 nogil:
        self.in_graph, self.has_degrees, self.counts_line = True, False, 0
        self.first_edge = self.sources.size
        return self.start_graph()

    cdef int close_graph(self) except -1 nogil:
        cdef int64_t vertices = self.ids.values.size - self.ids.first, edges = self.sources.size - self.first_edge
        cdef bint counted = self.in_graph and self.counts_line
        self.in_graph = False
        self.ids.start_scope()
        # `t A B` is either `t VERTICES EDGES`, with each edge listed once or twice, or `t ID VERTICES`.
        if not counted or (vertices == self.first_count and edges in (self.second_count, 2 * self.second_count)):
            return 0
        if vertices == self.second_count and not (self.has_degrees and vertices == self.first_count):
            return 0
        with gil:
            raise InputError(
                f"`t {self.first_count} {self.second_count}` does not fit the {vertices} vertices and {edges} edges "
                "that follow", "the file may be truncated; if it is whole, write `t # 0` here",
                file=self.origin, line=self.counts_line,
            )
