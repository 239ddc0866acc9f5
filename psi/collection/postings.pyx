"""The inverted lists of an index: feature f is held by `holders[starts[f]:starts[f + 1]]`."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t


def deal(const uint32_t[::1] numbers, const int64_t[::1] counts, const int64_t[::1] ranks, int64_t first_graph,
         int64_t[::1] next_place, uint32_t[::1] holders):
    """Append a part's graphs to their features' lists. `ranks` turns the part's feature numbers into the index's."""
    cdef int64_t place, feature, _, at = 0
    with nogil:
        for place in range(counts.shape[0]):
            for _ in range(counts[place]):
                feature = ranks[numbers[at]]
                holders[next_place[feature]] = first_graph + place
                next_place[feature] += 1
                at += 1


def advance(const uint64_t[::1] wanted, const uint64_t[:, ::1] neighbourhoods, const int64_t[::1] starts,
            const uint32_t[::1] holders, uint8_t[::1] scores, uint8_t score):
    """Raise from `score` to the next the graphs that hold a feature with every bit of the wanted neighbourhoods.

    `neighbourhoods` and `starts` cover the features with the wanted key. Returns how many graphs were raised.
    """
    cdef int64_t feature, i, raised = 0
    cdef uint64_t missing
    cdef bint is_next
    with nogil:
        for feature in range(neighbourhoods.shape[0]):
            missing = 0
            for i in range(wanted.shape[0]):
                missing |= wanted[i] & ~neighbourhoods[feature, i]
            if missing:
                continue
            for i in range(starts[feature], starts[feature + 1]):
                is_next = scores[holders[i]] == score
                scores[holders[i]] += is_next
                raised += is_next
    return raised
