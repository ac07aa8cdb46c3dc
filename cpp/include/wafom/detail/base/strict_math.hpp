// Refuses the flags that let a compiler reorder arithmetic, or assume away infinity and NaN.
#pragma once

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "wafom depends on every rounding, and cannot be compiled with -ffast-math or its parts"
#elif defined(__clang__) && __clang_major__ >= 11
// Clang has no macro for most parts, but rejects this pragma under them, and shows its line.
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma clang diagnostic ignored "-Wunknown-pragmas"
#pragma float_control(except, on, push)  // wafom cannot be compiled with -ffast-math or its parts
#pragma float_control(pop)
#pragma clang diagnostic pop
#elif defined(__GCC_IEC_559) && __GCC_IEC_559 == 0 && __GNUC__ < 12 && \
    (defined(__x86_64__) || defined(__aarch64__))
#error "wafom depends on every rounding, and cannot be compiled with -ffast-math or its parts"
#endif
