// The mean-reverting models' log likelihood on plain arrays, less the terms that hold no parameter.
#pragma once

#include "common/extremes.hpp"

namespace darma {

struct RevertingData {
  int T, J, N, K, R, S;
  bool has_drift, has_cross_effects, has_momentum;
  bool dynamic_precision, heavy_tails, scaled_innovation;
  const int* children;  // K for each node, counted from 1.
  // These go row by row. A branch's value is its log proportion if it was observed, and its
  // threshold if it was censored.
  const double *status, *known, *y, *log_y, *level;
  const double *branch_status, *branch_value;
  const double *x, *z;
  const double* least_dispersion;
  const double* largest_step;
};

struct RevertingReport {
  Extremes extremes;
  double *deviation, *epsilon, *slope, *h;  // After the last row.
};

// theta and gradient are as reverting_fused.stan describes. Either output may be null.
using RevertingKernel = double(const RevertingData&, const double* theta, double* gradient, RevertingReport*);

namespace portable {
RevertingKernel reverting;
}
namespace avx2 {
RevertingKernel reverting;
}

}  // namespace darma
