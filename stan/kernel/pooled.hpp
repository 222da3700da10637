// The pooled models' log likelihood on plain arrays, less the terms that hold no parameter.
#pragma once

namespace darma {

struct PooledData {
  int T, J, N, K, R, S;
  bool has_drift, has_cross_effects, has_momentum;
  bool dynamic_precision, heavy_tails, scaled_innovation;
  const int* children;  // K for each node, counted from 1.
  // For each row: per part its status, known, y, log_y and level; per branch its status, and its
  // log proportion if observed or its threshold if censored; then x and z.
  const double* table;
  const double* least_dispersion;
  const double* largest_step;
};

// theta, gradient and report are as pooled_fused.stan describes. Either output may be null.
using PooledKernel = double(const PooledData&, const double* theta, double* gradient,
                            double* report);

namespace portable { PooledKernel pooled; }
namespace avx2 { PooledKernel pooled; }

}  // namespace darma
