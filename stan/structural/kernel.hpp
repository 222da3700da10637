// The structural model's log likelihood on plain arrays.
#pragma once

#include "common/extremes.hpp"

namespace darma {

// As data.stan has them. Matrices go column by column.
struct StructuralData {
  int T, J, N, K, W, G, R, S, I;
  bool has_cross_effects, scaled_innovation;
  const int* children;  // K for each node, counted from 1.
  const int* season;
  const double *status, *y, *gap, *limit, *w, *wave_weight, *wave_drift, *wave_start, *x, *z;
  const double* tuning;  // Null in a pilot run, where it ends theta.
  const double *usual_balance, *least_dispersion, *chi_points, *chi_weights;
  double bound, score_bound, early_gain;
};

struct StructuralReport {
  Extremes extremes;
  double *level, *transient, *slope, *waves, *fast, *slow;  // After the last row.
};

// Copies the data into the layout that the kernel wants. The result lasts as long as the process.
using StructuralPrepare = void*(const StructuralData&);
// Either output may be null.
using StructuralKernel = double(void* prepared, const double* theta, double* gradient, StructuralReport*);

namespace portable {
StructuralPrepare structural_prepare;
StructuralKernel structural;
}  // namespace portable
namespace avx2 {
StructuralPrepare structural_prepare;
StructuralKernel structural;
}  // namespace avx2

}  // namespace darma
