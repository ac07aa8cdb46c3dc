// The compiler directives that the kernels need.
#pragma once

#define WAFOM_PRAGMA(text) _Pragma(#text)
#define WAFOM_INLINE inline __attribute__((always_inline))

// Targets are feature lists, since "arch=..." breaks programs built with a higher -march.
#ifdef __clang__
#define WAFOM_UNROLL WAFOM_PRAGMA(unroll)
#define WAFOM_BEGIN_TARGET(features) \
  WAFOM_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define WAFOM_END_TARGET WAFOM_PRAGMA(clang attribute pop)
#else
#define WAFOM_UNROLL WAFOM_PRAGMA(GCC unroll 16)
#define WAFOM_BEGIN_TARGET(features) \
  WAFOM_PRAGMA(GCC push_options) WAFOM_PRAGMA(GCC target(features))
#define WAFOM_END_TARGET WAFOM_PRAGMA(GCC pop_options)
#endif

namespace wafom::detail {

/// `Bytes` bytes of T, with the arithmetic operators working lane by lane.
template <class T, int Bytes>
struct VectorOf {
  typedef T Type __attribute__((vector_size(Bytes)));  // NOLINT(modernize-use-using): GCC's rule.
};

/// Keeps a product from being fused into the next addition, whatever -ffp-contract says, so that
/// it rounds alike on processors with and without a fused multiply-add.
template <class Real>
WAFOM_INLINE Real rounded(Real product) {
#ifdef __x86_64__
  __asm__("" : "+x"(product));
#elif defined(__aarch64__)
  __asm__("" : "+w"(product));
#else
  __asm__("" : "+m"(product));
#endif
  return product;
}

}  // namespace wafom::detail
