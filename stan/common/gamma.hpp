// log Γ and its derivatives, less their leading terms.
//
// In a Dirichlet density the leading terms nearly cancel. The kernels cancel them on paper, which
// keeps the digits at large shapes and leaves only these small remainders, with no logarithm.
#pragma once

#include "common/simd.hpp"

namespace {

// From here up, seven terms of the asymptotic series reach full precision.
constexpr int SERIES_FROM = 10;

struct Remainders {
  vec lgamma;    // log Γ(x) − (x − ½) log x + x − ½ log 2π
  vec digamma;   // ψ(x) − log x
  vec trigamma;  // x ψ′(x) − 1
  vec slope;     // The derivative of x ψ′(x) in log x
};

ALWAYS_INLINE vec polynomial(vec s, double c0, double c1, double c2, double c3, double c4, double c5,
                             double c6) {
  const vec s2 = s * s;
  return (c0 + s * c1) + s2 * (c2 + s * c3) + (s2 * s2) * ((c4 + s * c5) + s2 * c6);
}

// Takes 1/x, for x of at least SERIES_FROM. The coefficients come from the Bernoulli numbers.
ALWAYS_INLINE Remainders series(vec inverse) {
  const vec s = inverse * inverse, half = 0.5 * inverse;
  if (!any(inverse > 1e-3))  // Two terms are enough.
    return {inverse * (1. / 12 - s * (1. / 360)), -half - s * (1. / 12 - s * (1. / 120)),
            half + s * (1. / 6 - s * (1. / 30)), -half - s * (1. / 3 - s * (2. / 15))};
  return {
      inverse * polynomial(s, 1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188, -691. / 360360, 1. / 156),
      -half - s * polynomial(s, 1. / 12, -1. / 120, 1. / 252, -1. / 240, 1. / 132, -691. / 32760, 1. / 12),
      half + s * polynomial(s, 1. / 6, -1. / 30, 1. / 42, -1. / 30, 5. / 66, -691. / 2730, 7. / 6),
      -half - s * polynomial(s, 1. / 3, -2. / 15, 1. / 7, -4. / 15, 25. / 33, -1382. / 455, 49. / 3),
  };
}

// For x below SERIES_FROM, by Γ(x + n) = p(x) Γ(x) with p = x (x + 1) ... (x + n − 1).
inline Remainders shifted_series(vec x) {
  static_assert(SERIES_FROM == 10, "the tenth power below is written out");
  vec p = x, p1 = splat(1), p2 = {}, p3 = {};  // Taylor coefficients of p at x
  for (int k = 1; k < SERIES_FROM; ++k) {
    const vec factor = x + double(k);
    p3 = p3 * factor + p2;
    p2 = p2 * factor + p1;
    p1 = p1 * factor + p;
    p = p * factor;
  }
  const vec up = x + double(SERIES_FROM), up2 = up * up, up4 = up2 * up2;
  const vec ratio = x / up, log_ratio = log(ratio), over_p = 1. / p;
  const Remainders at = series(1. / up);

  // Sums over k of x / (x + k), its square and its cube, by Newton's identities.
  const vec e1 = x * p1 * over_p, e2 = x * x * p2 * over_p, e3 = x * x * x * p3 * over_p;
  const vec squares = e1 * e1 - 2. * e2, cubes = e1 * (squares - e2) + 3. * e3;
  const vec over_x = 1. / x;
  const vec x_trigamma = ratio * (1. + at.trigamma) + squares * over_x;
  const vec x2_tetragamma = ratio * ratio * (at.slope - 1. - at.trigamma) - 2. * cubes * over_x;
  return {
      at.lgamma - (x - 0.5) * log_ratio - double(SERIES_FROM) + log(up4 * up4 * up2 * over_p),
      at.digamma - log_ratio - p1 * over_p,
      x_trigamma - 1.,
      x_trigamma + x2_tetragamma,
  };
}

ALWAYS_INLINE Remainders remainders(vec x) {
  const Remainders large = series(1. / x);
  const mask is_small = x < double(SERIES_FROM);
  if (!any(is_small)) return large;
  const Remainders small = shifted_series(select(is_small, x, splat(1)));
  return {
      select(is_small, small.lgamma, large.lgamma),
      select(is_small, small.digamma, large.digamma),
      select(is_small, small.trigamma, large.trigamma),
      select(is_small, small.slope, large.slope),
  };
}

}  // namespace
