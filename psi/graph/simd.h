// Bitset, sorted-list and signature primitives. Each has a portable body and, on x86-64, an AVX2 twin that is
// chosen at run time, because the nodes of a cluster differ. PSIMINE_PORTABLE=1 forces the portable ones.
#pragma once

#include <cstdint>
#include <cstdlib>

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define PSI_AVX2 __attribute__((target("avx2,popcnt")))
#endif

namespace psi {

// Without the empty statement, GCC finds that a function of prefetches has no effect, and drops its calls.
inline void prefetch(const void* address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}

// 256 bits. The compiler does not vectorise loops over four words by itself.
union Lanes {
    typedef uint64_t Half __attribute__((vector_size(16)));
    Half halves[2];
    uint64_t words[4];
};

inline Lanes both(const Lanes& a, const Lanes& b) { return {{a.halves[0] & b.halves[0], a.halves[1] & b.halves[1]}}; }

inline Lanes either(const Lanes& a, const Lanes& b) { return {{a.halves[0] | b.halves[0], a.halves[1] | b.halves[1]}}; }

inline bool is_empty(const Lanes& lanes) {
    Lanes::Half folded = lanes.halves[0] | lanes.halves[1];
    return !(folded[0] | folded[1]);
}

namespace portable {

inline int popcount(uint64_t word) { return __builtin_popcountll(word); }

inline int64_t count_bits(const uint64_t* bits, int64_t words) {
    int64_t count = 0;
    for (int64_t i = 0; i < words; i++) count += popcount(bits[i]);
    return count;
}

inline void intersect_bits(uint64_t* bits, const uint64_t* other, int64_t words) {
    for (int64_t i = 0; i < words; i++) bits[i] &= other[i];
}

inline bool sorted_contains(const uint32_t* items, uint32_t length, uint32_t wanted) {
    while (length > 1) {
        uint32_t half = length / 2;
        items += items[half] <= wanted ? half : 0;
        length -= half;
    }
    return length && *items == wanted;
}

inline bool satisfies(const uint16_t* have, const uint16_t* need, int columns) {
    bool short_of = false;
    for (int i = 0; i < columns; i++) short_of |= have[i] < need[i];
    return !short_of;
}

}  // namespace portable

#ifdef PSI_AVX2
namespace avx2 {

PSI_AVX2 inline __m256i load(const void* from) { return _mm256_loadu_si256(static_cast<const __m256i*>(from)); }

// This and `sorted_contains` carry no target attribute, which would keep them from being inlined into the kernels.
inline int popcount(uint64_t word) {
    __asm__ volatile("popcntq %0, %0" : "+r"(word) : : "cc");
    return word;
}

PSI_AVX2 inline int64_t count_bits(const uint64_t* bits, int64_t words) {
    int64_t count = 0;
    for (int64_t i = 0; i < words; i++) count += _mm_popcnt_u64(bits[i]);
    return count;
}

PSI_AVX2 inline void intersect_bits(uint64_t* bits, const uint64_t* other, int64_t words) {
    int64_t i = 0;
    for (; i + 4 <= words; i += 4)
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(bits + i), _mm256_and_si256(load(bits + i), load(other + i)));
    for (; i < words; i++) bits[i] &= other[i];
}

// Reads up to eight items past the list: the graph's arrays end with that much padding.
inline bool sorted_contains(const uint32_t* items, uint32_t length, uint32_t wanted) {
    while (length > 8) {
        uint32_t half = length / 2;
        items += items[half] <= wanted ? half : 0;
        length -= half;
    }
    const __m128i* halves = reinterpret_cast<const __m128i*>(items);
    __m128i each = _mm_set1_epi32(wanted);
    __m128i low = _mm_cmpeq_epi32(_mm_loadu_si128(halves), each);
    __m128i high = _mm_cmpeq_epi32(_mm_loadu_si128(halves + 1), each);
    return _mm_movemask_epi8(_mm_packs_epi32(low, high)) & ((1u << 2 * length) - 1);
}

// Signatures have a multiple of sixteen columns.
PSI_AVX2 inline bool satisfies(const uint16_t* have, const uint16_t* need, int columns) {
    for (int i = 0; i < columns; i += 16) {
        __m256i lacking = _mm256_subs_epu16(load(need + i), load(have + i));
        if (!_mm256_testz_si256(lacking, lacking)) return false;
    }
    return true;
}

}  // namespace avx2

static const bool vectorised = [] {
    const char* forced = std::getenv("PSIMINE_PORTABLE");
    __builtin_cpu_init();
    return !(forced && *forced == '1') && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt");
}();
#define PSI_DISPATCH(call) (__builtin_expect(vectorised, true) ? avx2::call : portable::call)
#else
#define PSI_DISPATCH(call) portable::call
#endif

static inline int popcount(uint64_t word) { return PSI_DISPATCH(popcount(word)); }

static inline int64_t count_bits(const uint64_t* bits, int64_t words) { return PSI_DISPATCH(count_bits(bits, words)); }

static inline void intersect_bits(uint64_t* bits, const uint64_t* other, int64_t words) {
    PSI_DISPATCH(intersect_bits(bits, other, words));
}

static inline bool sorted_contains(const uint32_t* items, uint32_t length, uint32_t wanted) {
    return PSI_DISPATCH(sorted_contains(items, length, wanted));
}

static inline bool satisfies(const uint16_t* have, const uint16_t* need, int columns) {
    return PSI_DISPATCH(satisfies(have, need, columns));
}

}  // namespace psi
