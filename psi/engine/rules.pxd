# Every pruning rule and fast path has a switch, so that tests can show that none changes an answer.

cpdef enum Rule:
    SUBPATTERNS = 1 << 0  # count a candidate only if all its subpatterns are frequent
    INHERIT = 1 << 1      # start from the subpatterns' domains
    ORBITS = 1 << 2       # automorphic pattern vertices share a domain
    FILTER = 1 << 3       # dual simulation with distinct neighbours
    WITNESS = 1 << 4      # one embedding validates all its vertices
    HARVEST = 1 << 5      # and every vertex that could replace one of them
    TWINS = 1 << 6        # interchangeable pattern vertices take their images in one order
    BACKJUMP = 1 << 7     # return to the cause of a conflict
    NOGOODS = 1 << 8      # remember refuted assignments while their cause stands
    LOOKAHEAD = 1 << 9    # forward checking and smallest domain first, for hard vertices
    HALL = 1 << 10        # all-different by bipartite matching, within the lookahead
    ALL_RULES = (1 << 11) - 1
