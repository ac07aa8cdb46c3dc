// Whether the compiler may reorder this file's arithmetic, or assume away infinity and NaN.
//
// After this header, either WAFOM_FAST_MATH is defined or the arithmetic is strict. An inline
// function whose result depends on that needs a different symbol in the two kinds of file, since
// the linker keeps only one copy of each symbol.
#pragma once

#ifdef WAFOM_FAST_MATH
// The program has said so itself.
#elif defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#define WAFOM_FAST_MATH
#elif defined(__clang__) && __clang_major__ >= 11
// Clang has no macro for most parts, but rejects this pragma under them, and shows its line.
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma clang diagnostic ignored "-Wunknown-pragmas"
// clang-format off
#pragma float_control(except, on, push)  // wafom cannot be compiled with -ffast-math's parts, but its Engine can with -DWAFOM_FAST_MATH
// clang-format on
#pragma float_control(pop)
#pragma clang diagnostic pop
#elif defined(__GCC_IEC_559) && __GCC_IEC_559 == 0 && __GNUC__ < 12 && \
    (defined(__x86_64__) || defined(__aarch64__))
#define WAFOM_FAST_MATH
#endif

/// The name of an inline namespace for such functions, and a mark for such a member function.
#ifdef WAFOM_FAST_MATH
#define WAFOM_ARITHMETIC fast_arithmetic
#define WAFOM_ARITHMETIC_TAG __attribute__((abi_tag("fast_arithmetic")))
#else
#define WAFOM_ARITHMETIC strict_arithmetic
#define WAFOM_ARITHMETIC_TAG
#endif
