// The log of the Beta distribution function, with its derivatives, for a share below a limit.
#pragma once

#include "common/gamma.hpp"

namespace {

struct LogChance {
  vec value, by_log_a, by_log_b;
  vec by_a_twice, by_a_and_b, by_b_twice;  // By the shapes themselves, if asked for.
};

// By the series I_x(a, b) = x^a (1 − x)^b / (a B(a, b)) Σ_n Π_{k<n} x (a + b + k) / (a + 1 + k).
// Its terms are positive, and fall off fast where x is not far above the mean.
template <bool SECOND = false>
inline LogChance log_beta_cdf(double x, vec a, vec b) {
  // Far above the mean the chance is 1 to the last digit, and the series would be long.
  const vec excess = x * (a + b) - a;
  const mask certain = (excess > 50.) & (excess * excess > 200. * a);
  if (!any(~certain)) return LogChance();
  a = select(certain, splat(1), a);
  b = select(certain, splat(1), b);

  const vec both = a + b;
  vec term = splat(1), total = term;
  vec term_by_both = {}, term_by_a = {}, by_both = {}, by_a = {};
  vec both_squares = {}, a_squares = {}, twice_a = {}, a_and_b = {}, twice_b = {};
  // The bound only matters for shapes far outside any posterior.
  for (double k = 0; k < 2000 && any(term > 1e-17 * total); ++k) {
    const vec up = both + k, down = a + (k + 1), inverse = 1. / (up * down);
    term *= x * up * up * inverse;
    term_by_both += down * inverse;
    term_by_a += up * inverse;
    total += term;
    by_both += term * term_by_both;
    by_a += term * term_by_a;
    if (SECOND) {
      both_squares += down * down * inverse * inverse, a_squares += up * up * inverse * inverse;
      const vec net = term_by_both - term_by_a;
      twice_a += term * (net * net - both_squares + a_squares);
      a_and_b += term * (net * term_by_both - both_squares);
      twice_b += term * (term_by_both * term_by_both - both_squares);
    }
  }

  const Remainders of_a = remainders(a), of_b = remainders(b), of_both = remainders(both);
  const vec log_a = log(x * both / a), log_b = log((1 - x) * both / b);
  const vec value = a * log_a + b * log_b + 0.5 * (log(b / (a * both)) - LOG_TWO_PI) + log(total) +
                    of_both.lgamma - of_a.lgamma - of_b.lgamma;
  const vec slope_a = log_a + of_both.digamma - of_a.digamma + (by_both - by_a) / total;
  const vec slope_b = log_b + of_both.digamma - of_b.digamma + by_both / total;
  const vec kept = select(certain, vec{}, splat(1));
  LogChance chance{kept * value, kept * (a * slope_a - 1.), kept * b * slope_b};
  if (SECOND) {
    const vec mean_a = (by_both - by_a) / total, mean_b = by_both / total,
              whole = (1. + of_both.trigamma) / both;
    chance.by_a_twice =
        kept * (whole + (1. / a - 1. - of_a.trigamma) / a + twice_a / total - mean_a * mean_a);
    chance.by_a_and_b = kept * (whole + a_and_b / total - mean_a * mean_b);
    chance.by_b_twice = kept * (whole - (1. + of_b.trigamma) / b + twice_b / total - mean_b * mean_b);
  }
  return chance;
}

}  // namespace
