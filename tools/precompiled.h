// What nearly every generated source includes. Parsing it takes longer than compiling most modules, so it is done once.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <ios>
#include <map>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>
#include <string>
#include <typeinfo>
#include <unordered_map>
#include <vector>

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#endif

// Inline, each of these is two branches, and with one for every temporary on every error path they are much of the
// optimiser's work. The kernels run without the GIL, so they have none.
#undef Py_DECREF
#undef Py_XDECREF
#define Py_DECREF(object) Py_DecRef((PyObject*)(object))
#define Py_XDECREF(object) Py_DecRef((PyObject*)(object))

// Cython puts this on the functions that run once, at import. They are long, and gain nothing from the optimiser.
// tools/translate.py marks more such code.
#if defined(__GNUC__) && !defined(__clang__)
#define CYTHON_SMALL_CODE __attribute__((cold, optimize("O0")))
#define PSI_BEGIN_UNOPTIMISED _Pragma("GCC push_options") _Pragma("GCC optimize(\"O0\")")
#define PSI_END_UNOPTIMISED _Pragma("GCC pop_options")
#else
#define PSI_BEGIN_UNOPTIMISED
#define PSI_END_UNOPTIMISED
#endif
