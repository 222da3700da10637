// The remainders of log Γ and its derivatives, at each of the four precisions that the tails mix.
#pragma once

#include "common/gamma.hpp"
#include "structural/nodes.hpp"

namespace {

constexpr double TAIL_POINT[POINTS] = {-2.3344142183389772393, -0.74196378430272585765,
                                       0.74196378430272585765, 2.3344142183389772393};
constexpr double TAIL_WEIGHT[POINTS] = {0.045875854768068491817, 0.45412414523193150818,
                                        0.45412414523193150818, 0.045875854768068491817};
constexpr double NO_BRANCH = 1e9;  // A shape that costs nothing, for the lanes that are masked.

// The factors on the precision. For large shapes each remainder is a short polynomial in 1 / shape,
// and so is its mean over the factors; these are their coefficients.
struct Tails {
  struct Powers {
    double first, second, fourth;
    ALWAYS_INLINE vec at(vec x, vec x2, vec x4) const { return first * x + second * x2 + fourth * x4; }
  };
  vec factor;
  double inverse[POINTS], half_log[POINTS], lgamma_first[POINTS], lgamma_third[POINTS], large_below;
  Powers digamma[POINTS], mean_digamma{}, mean_trigamma{}, mean_slope{}, digamma_by_sigma{},
      trigamma_by_sigma{};

  explicit Tails(double sigma) : factor(exp(sigma * load(TAIL_POINT))) {
    large_below = factor[0] / 40;  // The first term left out is then about 1e-11.
    for (int g = 0; g < POINTS; ++g) {
      const double i = inverse[g] = 1 / factor[g], i2 = i * i, i4 = i2 * i2;
      const Powers trigamma{i / 2, i2 / 6, -i4 / 30}, slope{-i / 2, -i2 / 3, i4 * 2 / 15};
      half_log[g] = sigma * TAIL_POINT[g] / 2, lgamma_first[g] = i / 12, lgamma_third[g] = -i * i2 / 360;
      digamma[g] = {-i / 2, -i2 / 12, i4 / 120};
      const double weight = TAIL_WEIGHT[g], moved = weight * TAIL_POINT[g];
      add(mean_digamma, weight, digamma[g]), add(mean_trigamma, weight, trigamma),
          add(mean_slope, weight, slope);
      add(digamma_by_sigma, moved, trigamma), add(trigamma_by_sigma, moved, slope);
    }
  }

 private:
  static void add(Powers& to, double weight, const Powers& term) {
    to.first += weight * term.first, to.second += weight * term.second, to.fourth += weight * term.fourth;
  }
};

// As `remainders`, for when 1 / x is known. Small x are shifted up by Γ(x + 8) = p(x) Γ(x), whose
// factors pair up as (x + k) (x + 7 − k) = q + k (7 − k), with q = x (x + 7).
constexpr double SHIFT = 8;
ALWAYS_INLINE Remainders shifted_remainders(vec x, vec inverse) {
  const mask is_small = x < SHIFT;
  if (!any(is_small)) return series(inverse);
  x = select(is_small, x, splat(1));
  const vec q = x * (x + 7.), rate = 2. * x + 7., up = x + SHIFT, over_up = 1. / up;
  // Without the factor x, whose terms are exact: r = (q + 6) (q + 10) (q + 12) (x + 7).
  const vec cubic = (q + 6.) * (q + 10.) * (q + 12.), last = x + 7., over_r = 1. / (cubic * last);
  const vec over_cubic = over_r * last, over_last = over_r * cubic;
  const vec e1 = (252. + q * (56. + 3. * q)) * over_cubic, e2 = (28. + 3. * q) * over_cubic;
  const vec squares = e1 * e1 - 2. * e2, cubes = e1 * (squares - e2) + 3. * over_cubic;
  // Sums of 1 / (x + k), its square and its cube, for k from 1 to 7.
  const vec first = rate * e1 + over_last, second = rate * rate * squares - 2. * e1 + over_last * over_last;
  const vec third = rate * (rate * rate * cubes - 3. * squares) + over_last * over_last * over_last;

  const Remainders at = series(select(is_small, over_up, inverse));
  const vec ratio = x * over_up, log_ratio = log(ratio), up2 = up * up, up4 = up2 * up2;
  const vec x_trigamma = ratio * (1. + at.trigamma) + inverse + x * second;
  const vec x2_tetragamma = ratio * ratio * (at.slope - 1. - at.trigamma) - 2. * (inverse + x * x * third);
  return {
      select(is_small, at.lgamma - (x + 0.5) * log_ratio - SHIFT + log(up4 * up2 * up * over_r), at.lgamma),
      select(is_small, at.digamma - log_ratio - first - inverse, at.digamma),
      select(is_small, x_trigamma - 1., at.trigamma),
      select(is_small, x_trigamma + x2_tetragamma, at.slope),
  };
}

// The remainders of one shape at each of the mixture's points, and their means over the points.
struct Shape {
  vec value, lgamma[POINTS], digamma[POINTS];
  vec mean_digamma, mean_trigamma, mean_slope, digamma_by_sigma, trigamma_by_sigma;

  ALWAYS_INLINE void set(vec shape, vec inverse, const Tails& tails) {
    value = shape;
    any(inverse > tails.large_below) ? set_small(shape, inverse, tails) : set_large(inverse, tails);
  }

 private:
  __attribute__((noinline, flatten)) void set_small(vec shape, vec inverse, const Tails& tails) {
    Remainders mean{}, by_sigma{};
    for (int g = 0; g < POINTS; ++g) {
      const Remainders at = shifted_remainders(shape * tails.factor[g], inverse * tails.inverse[g]);
      const double weight = TAIL_WEIGHT[g], moved = weight * TAIL_POINT[g];
      lgamma[g] = at.lgamma, digamma[g] = at.digamma;
      mean.digamma += weight * at.digamma, mean.trigamma += weight * at.trigamma,
          mean.slope += weight * at.slope;
      by_sigma.trigamma += moved * at.trigamma, by_sigma.slope += moved * at.slope;
    }
    mean_digamma = mean.digamma, mean_trigamma = mean.trigamma, mean_slope = mean.slope;
    digamma_by_sigma = by_sigma.trigamma, trigamma_by_sigma = by_sigma.slope;
  }

  ALWAYS_INLINE void set_large(vec x, const Tails& tails) {
    const vec x2 = x * x, x3 = x2 * x, x4 = x2 * x2;
    for (int g = 0; g < POINTS; ++g) {
      lgamma[g] = x * tails.lgamma_first[g] + x3 * tails.lgamma_third[g];
      digamma[g] = tails.digamma[g].at(x, x2, x4);
    }
    mean_digamma = tails.mean_digamma.at(x, x2, x4), mean_trigamma = tails.mean_trigamma.at(x, x2, x4);
    digamma_by_sigma = tails.digamma_by_sigma.at(x, x2, x4), mean_slope = tails.mean_slope.at(x, x2, x4);
    trigamma_by_sigma = tails.trigamma_by_sigma.at(x, x2, x4);
  }
};

}  // namespace
