// The structural model's log likelihood on plain arrays.
#pragma once

#include "common/extremes.hpp"

namespace darma {

// The components of revision 3's mixture, in the order of data.stan's `tail`.
struct TailTable {
  double weight[4], point[4], offset[4], bounded[4], score[4], slope[4];
};

// In the order in which structural_fused.stan packs them.
struct StructuralConstants {
  double bound, score_bound, early_gain;
  double shape_floor, jump_gain, jump_doubt, rare_below, rare_gain;
  double growth_gain, growth_rows, per_slope_limit, excess_kept;
  TailTable tail;
};

// As data.stan has them. Matrices go column by column.
struct StructuralData : StructuralConstants {
  int T, J, N, K, W, G, R, S, I;
  bool has_jumps, has_cross_effects, scaled_innovation;
  const int* children;  // K for each node, counted from 1.
  const int* season;
  const double *status, *y, *gap, *limit, *extra_variance;
  const double *w, *wave_weight, *wave_drift, *wave_start, *x, *z;
  const double* tuning;  // Null in a pilot run, where it ends theta.
  const double *reference, *usual_balance, *least_dispersion, *chi_points, *chi_weights;
};

// The level, the transient, the slope, the excess and the growth; the two log precisions and the doubt.
constexpr int PART_STATES = 5, NODE_STATES = 3;

struct StructuralReport {
  Extremes extremes;
  double *parts, *waves, *nodes;  // After the last row, with a column for each state.
  double* jump_chance;            // By row, the greatest of any node. It may be null.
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
