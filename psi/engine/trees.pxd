# Validating the images of a tree without an embedding.
#
# A *branch* is the part of the tree beyond one of its edges. A graph vertex is *safe* for a branch if the branch can
# grow from it whatever images the rest of the tree has taken: for each child, it has more safe neighbours than there
# are vertices that may have taken one. The whole tree is a branch with no rest, so its safe vertices are valid.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.domains cimport Domain
from psi.engine.names cimport NO_NAME
from psi.engine.query cimport SPARES, Query
from psi.engine.shape cimport NO_VERTEX, Shape, degree, reachable
from psi.engine.spares cimport Spares, Tested, begin_tree, name_part, tested_for
from psi.graph.bits cimport bit, bits_below, clear_bit, has_bit, lowest, popcount
from psi.graph.layout cimport Adjacency, Row, members_of, row_of


cdef enum:
    MAX_TREE = 12          # in a larger one few vertices are safe
    STARTING_CREDIT = 512  # in steps: it goes on only while it is cheaper than diving,
    CREDIT_PER_IMAGE = 10
    CREDIT_PER_LEAF = 2    # and by whole rows only while that is cheaper than image by image


cdef struct Child:
    Adjacency adjacency
    Branch* branch
    Tested* tested  # or NULL
    uint32_t need
    bint takes_any  # a leaf whose label is its whole group


cdef struct Branch:
    uint64_t* safe      # as far as they are tested; for a leaf, its alive set
    uint64_t* untested  # alive
    uint32_t name       # NO_NAME until its children are listed
    int child_count
    Child children[MAX_TREE]


cdef cppclass Tree:
    Branch branches[2 * MAX_TREE]  # by the arc that leads into them
    vector[uint64_t] bitsets       # all 0 between patterns
    Spares spares
    int64_t steps


cdef inline bint is_small_tree(const Shape* shape) noexcept nogil:
    if not 2 < shape.size == shape.edge_count + 1 <= MAX_TREE:
        return False
    return reachable(shape.neighbours, 0) == bits_below(shape.size)


cdef inline uint64_t beyond(const Shape* shape, int parent, int vertex) noexcept nogil:
    cdef uint64_t vertices = bit(vertex)
    cdef int a
    for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
        if shape.arcs[a].target != parent:
            vertices |= beyond(shape, vertex, shape.arcs[a].target)
    return vertices


cdef inline void list_children(Tree* tree, Query query, int parent, int vertex, Branch* branch) noexcept nogil:
    """They take their images in turn, the leaves last, and before any of their own children does."""
    cdef const Shape* shape = &query.shape
    cdef uint64_t placed = ~beyond(shape, parent, vertex), waiting = shape.neighbours[vertex] & ~placed
    cdef int a, child, leaves
    branch.child_count, branch.name = 0, name_part(&tree.spares, NO_NAME, shape.labels[vertex])
    for leaves in range(2):
        for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
            child = shape.arcs[a].target
            if child != parent and (degree(shape, child) == 1) == leaves:
                placed, waiting = placed | bit(child), waiting & ~bit(child)
                if not query.twins[child] & waiting:  # the last of some twins needs the most
                    add_child(tree, query, vertex, a, popcount(placed & query.same_group[child]), branch)


cdef inline void add_child(Tree* tree, Query query, int vertex, int arc, int need, Branch* branch) noexcept nogil:
    cdef const Shape* shape = &query.shape
    cdef const Domain* domain = query.domains[vertex]
    cdef Child* child = &branch.children[branch.child_count]
    cdef int target = shape.arcs[arc].target
    child.adjacency, child.branch, child.need = query.links[arc].outward, &tree.branches[arc], need
    child.tested = NULL
    child.takes_any = degree(shape, target) == 1 and not members_of(query.graph, shape.labels[target]).length
    if not child.branch.name:
        list_children(tree, query, vertex, target, child.branch)
    cdef uint32_t demand = name_part(&tree.spares, child.branch.name, query.groups[vertex] << 4 | need)
    demand = name_part(&tree.spares, demand, shape.arcs[arc].channel)
    # A leaf's demand is all the rest of its tree, so no other tree has it.
    if degree(shape, vertex) > 1 and 8 * domain.occupied_count >= domain.words:
        child.tested = tested_for(&tree.spares, demand, domain.words)
    branch.child_count, branch.name = branch.child_count + 1, name_part(&tree.spares, branch.name, bit(31) | demand)


cdef inline uint64_t can_grow(const Branch* branch, uint32_t word, uint64_t images, int64_t* steps) noexcept nogil:
    """Those of one word's images that are safe for the branch."""
    cdef const Child* child
    cdef Tested* tested
    cdef uint64_t untested
    cdef int c
    for c in range(branch.child_count):
        child = &branch.children[c]
        if not child.tested:
            images = with_spares(child, 64 * word, images, steps)
            continue
        tested = &child.tested[word]
        untested = images & ~tested.all
        if untested:
            tested.all |= untested
            untested = with_spares(child, 64 * word, untested, steps)
            tested.passed |= untested
        images &= tested.passed
    return images


cdef inline uint64_t with_spares(const Child* child, uint32_t first, uint64_t images, int64_t* steps) noexcept nogil:
    """Those that have enough safe neighbours for one child."""
    cdef Adjacency adjacency = child.adjacency
    cdef const uint64_t* safe = child.branch.safe
    cdef const uint64_t* untested = child.branch.untested
    cdef const uint32_t* item
    cdef const uint32_t* end
    cdef uint64_t rest = images
    cdef int64_t work = popcount(images), missing, need = child.need
    cdef Row row
    while rest and child.takes_any:
        images &= ~(<uint64_t>(row_of(&adjacency, first + lowest(rest)).length < need) << lowest(rest))
        rest &= rest - 1
    while rest:
        row, missing = row_of(&adjacency, first + lowest(rest)), need
        item, end = row.items, row.items + row.length
        while item != end:
            if has_bit(safe, item[0]) or has_bit(untested, item[0]) and proves_safe(child.branch, item[0], steps):
                missing -= 1
                if not missing:
                    break
            item += 1
        else:
            images &= ~(rest & -rest)
        work += item - row.items
        rest &= rest - 1
    steps[0] += work
    return images


cdef inline bint proves_safe(Branch* branch, uint32_t image, int64_t* steps) noexcept nogil:
    """Test an untested image."""
    clear_bit(branch.untested, image)
    branch.safe[image >> 6] |= can_grow(branch, image >> 6, bit(image & 63), steps)
    return has_bit(branch.safe, image)


cdef inline int open_branches(Tree* tree, Query query) except -1 nogil:
    cdef const Shape* shape = &query.shape
    cdef const Domain* domain
    cdef Branch* branch
    cdef size_t at = 0
    cdef uint32_t word
    cdef int v, a
    for a in range(2 * shape.edge_count):
        at += 2 * query.domains[shape.arcs[a].target].words
        tree.branches[a].name = NO_NAME
    tree.bitsets.resize(max(tree.bitsets.size(), at + 1))
    for v in range(shape.size):
        for a in range(shape.first_arc[v], shape.first_arc[v + 1]):
            branch, domain = &tree.branches[a], query.domains[shape.arcs[a].target]
            if not branch.name:
                list_children(tree, query, v, shape.arcs[a].target, branch)
            at -= 2 * domain.words
            branch.untested = &tree.bitsets[at]
            branch.safe = branch.untested + domain.words if branch.child_count else domain.alive
            for word in domain.occupied[:domain.occupied_count if branch.child_count else 0]:
                branch.untested[word] = domain.alive[word]
    return 0


cdef inline void close_branches(Tree* tree, Query query) noexcept nogil:
    cdef const Domain* domain
    cdef uint32_t word
    cdef int a
    for a in range(2 * query.shape.edge_count):
        domain = query.domains[query.shape.arcs[a].target]
        for word in domain.occupied[:domain.occupied_count if tree.branches[a].child_count else 0]:
            tree.branches[a].untested[word] = tree.branches[a].safe[word] = 0


cdef inline int64_t add_row(Domain* domain, const Row* row) noexcept nogil:
    """Validate its living vertices, without listing them as a harvest would. Returns the work done."""
    cdef int64_t gained = 0, work = row.length
    cdef uint32_t item
    cdef uint64_t fresh
    if row.bits and domain.occupied_count < work:
        work = domain.occupied_count
        for item in domain.occupied[:work]:
            fresh = row.bits[item] & domain.alive[item] & ~domain.valid[item]
            domain.valid[item] |= fresh
            gained += popcount(fresh)
    else:
        for item in row.items[:work]:
            fresh = bit(item & 63) & domain.alive[item >> 6] & ~domain.valid[item >> 6]
            domain.valid[item >> 6] |= fresh
            gained += fresh != 0
    domain.valid_count += gained
    return work


cdef inline void validate_rows(Tree* tree, Query query, int leaf, int64_t wanted,
                               const volatile uint8_t* stop) noexcept nogil:
    """A leaf's images are the neighbours of the vertices that are safe for all the rest, and hubs have many."""
    cdef int arc = query.shape.first_arc[leaf]
    cdef Domain* domain = query.domains[leaf]
    cdef Branch* branch = &tree.branches[arc]
    cdef const Domain* parents = query.domains[query.shape.arcs[arc].target]
    cdef int64_t balance = STARTING_CREDIT + tree.steps - CREDIT_PER_LEAF * domain.valid_count
    cdef uint32_t word, parent
    cdef uint64_t rest
    cdef Row row
    for word in parents.occupied[:parents.occupied_count]:
        rest = parents.alive[word]
        while rest:
            if domain.valid_count >= wanted or tree.steps > balance + CREDIT_PER_LEAF * domain.valid_count or stop[0]:
                return
            parent = 64 * word + lowest(rest)
            rest &= rest - 1
            if has_bit(branch.untested, parent):
                proves_safe(branch, parent, &tree.steps)
            if has_bit(branch.safe, parent):
                row = row_of(&query.links[arc].inward, parent)
                tree.steps += 1 + add_row(domain, &row) // 2


cdef inline void validate_each(Tree* tree, Query query, int vertex, int64_t wanted,
                               const volatile uint8_t* stop) noexcept nogil:
    cdef Domain* domain = query.domains[vertex]
    cdef int64_t steps = 0, credit = STARTING_CREDIT
    cdef uint64_t safe
    cdef uint32_t word
    cdef Branch whole
    list_children(tree, query, NO_VERTEX, vertex, &whole)
    for word in domain.occupied[:domain.occupied_count]:
        if domain.valid_count >= wanted or steps > credit or stop[0]:
            break
        safe = can_grow(&whole, word, domain.alive[word] & ~domain.valid[word], &steps)
        domain.valid_count += popcount(safe)
        domain.valid[word] |= safe
        credit += CREDIT_PER_IMAGE * popcount(safe)
    tree.steps += steps


cdef inline int64_t validate_tree(Tree* tree, Query query, uint64_t orbits, int64_t wanted, int64_t capacity,
                                  const volatile uint8_t* stop) except -1 nogil:
    """Up to `wanted` images of each of the orbits, before the record is split. Returns how many it validated.

    `capacity` is the bytes for what later trees can use; with 0, this one uses nothing of the earlier either.
    """
    cdef int64_t gained = 0
    cdef Domain* domain
    cdef int vertex
    begin_tree(&tree.spares, capacity if query.rules & SPARES else 0)
    open_branches(tree, query)
    while orbits:
        vertex = lowest(orbits)
        orbits &= orbits - 1
        domain = query.domains[vertex]
        if degree(&query.shape, vertex) == 1:
            validate_rows(tree, query, vertex, wanted, stop)
        validate_each(tree, query, vertex, wanted, stop)
        gained += domain.valid_count - domain.projected_valid
        domain.projected_valid = domain.valid_count
    close_branches(tree, query)
    return gained
