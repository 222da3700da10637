// Four doubles at a time, and the elementary functions on them.
//
// The kernels are compiled once per instruction set. Everything here has internal linkage, and
// uses no template from the standard library, so that the linker can never hand the portable
// kernel a function that was compiled for AVX2.
#pragma once

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define ALWAYS_INLINE inline __attribute__((always_inline))

namespace {

constexpr int LANES = 4;
constexpr double LOG_TWO_PI = 1.8378770664093454836;

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef decltype(vec{} < vec{}) mask;
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));

ALWAYS_INLINE int vectors_for(int count) { return (count + LANES - 1) / LANES; }
ALWAYS_INLINE vec splat(double x) { return vec{x, x, x, x}; }
ALWAYS_INLINE double sum(vec v) { return (v[0] + v[2]) + (v[1] + v[3]); }
ALWAYS_INLINE vec sum_in_every_lane(vec v) {
  v += vec{v[2], v[3], v[0], v[1]};
  return v + vec{v[1], v[0], v[3], v[2]};
}
ALWAYS_INLINE vec select(mask m, vec yes, vec no) { return m ? yes : no; }
ALWAYS_INLINE double lesser(double a, double b) { return a < b ? a : b; }
ALWAYS_INLINE double greater(double a, double b) { return a > b ? a : b; }
ALWAYS_INLINE double largest(vec v) { return greater(greater(v[0], v[1]), greater(v[2], v[3])); }

ALWAYS_INLINE bool any(mask m) {
#ifdef __AVX2__
  return __builtin_ia32_movmskpd256((vec)m);
#else
  return m[0] | m[1] | m[2] | m[3];
#endif
}

ALWAYS_INLINE vec load(const double* from) {
  vec v;
  memcpy(&v, from, sizeof v);
  return v;
}

ALWAYS_INLINE void store(double* to, vec v) { memcpy(to, &v, sizeof v); }

// Good to about one unit in the last place, for |x| up to 708. The polynomials here are grouped
// as trees, not by Horner's rule: each row waits for the one before, so latency is the cost.
ALWAYS_INLINE vec exp_unclamped(vec x) {
  const double round = 0x1.8p52;  // Adding this leaves the nearest integer in the low bits.
  const vec shifted = x * 1.4426950408889634074 + round;
  const vec n = shifted - round;
  const vec r = (x - n * 0x1.62e42fefa3800p-1) - n * 0x1.ef35793c76730p-45;
  const vec r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
  const vec low = r + r2 * (1. / 2 + r * (1. / 6));
  const vec middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
  const vec high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800)) +
                   r4 * (1. / 479001600 + r * (1. / 6227020800));
  const vec power = (vec)(((bits)shifted + 1023) << 52);
  return power + power * (low + r4 * middle + r8 * high);
}

// The same for |x| up to 1/8, which needs no reduction and fewer terms.
ALWAYS_INLINE vec exp_near_zero(vec x) {
  const vec x2 = x * x, x4 = x2 * x2;
  const vec low = (1. + x) + x2 * (1. / 2 + x * (1. / 6));
  const vec middle = (1. / 24 + x * (1. / 120)) + x2 * (1. / 720 + x * (1. / 5040));
  const vec high = (1. / 40320 + x * (1. / 362880)) + x2 * (1. / 3628800);
  return low + x4 * (middle + x4 * high);
}

ALWAYS_INLINE vec exp(vec x) {
  return exp_unclamped(select(x < -708., splat(-708), select(x > 708., splat(708), x)));
}

// For positive, normal x.
ALWAYS_INLINE vec log(vec x) {
  const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
  const bits exponent = ((bits)x + (one - root_half)) >> 52;
  const vec m = (vec)((bits)x - (exponent << 52) + one);  // Between √½ and √2.
  const vec n = (vec)(exponent | 0x4330000000000000) - (0x1p52 + 1023);
  const vec f = (m - 1.) / (m + 1.);  // log m = 2 atanh f
  const vec s = f * f, s2 = s * s, s4 = s2 * s2;
  const vec series =
      (2. / 3 + s * (2. / 5)) + s2 * (2. / 7 + s * (2. / 9)) +
      s4 * ((2. / 11 + s * (2. / 13)) + s2 * (2. / 15 + s * (2. / 17)) + s4 * (2. / 19 + s * (2. / 21)));
  return n * 0.69314718055994530942 + (2. * f + f * s * series);
}

// Scratch memory that outlives a call, since a gradient is too short to pay for malloc.
// Each array is its own allocation, so that the address sanitizer sees an overrun.
template <class Item>
class Scratch {
 public:
  ~Scratch() { free(items_); }

  // Zeroed when the size changes; otherwise as the last call left it.
  Item* get(size_t count) {
    if (count != count_ || !items_) {
      const size_t bytes = (count * sizeof(Item) / sizeof(vec) + 1) * sizeof(vec);
      free(items_);
      items_ = static_cast<Item*>(aligned_alloc(sizeof(vec), bytes));
      if (!items_) abort();
      memset(static_cast<void*>(items_), 0, bytes);
      count_ = count;
    }
    return items_;
  }

  Item* zeros(size_t count) {
    memset(static_cast<void*>(get(count)), 0, count * sizeof(Item));
    return items_;
  }

 private:
  Item* items_ = nullptr;
  size_t count_ = 0;
};

}  // namespace
