// The functions that structural_fused.stan declares and leaves to C++.
#pragma once

#include "common/bridge.hpp"
#include "structural/kernel.hpp"

namespace darma {

struct PreparedData {
  void* rows;
  int J, N, W;
};
inline std::vector<PreparedData> prepared_data;

}  // namespace darma

template <class Matrix, class Vector>
int structural_prepare(const std::vector<std::vector<int>>& children, const Matrix& status, const Matrix& y,
                       const Matrix& gap, const Vector& limit, const Matrix& w, int G,
                       const std::vector<int>& season, const Vector& wave_weight, const Vector& wave_drift,
                       const Matrix& wave_start, const Matrix& x, const Matrix& z, int has_cross_effects,
                       int scaled_innovation, const Vector& tuning, const Vector& usual_balance,
                       const Vector& least_dispersion, double bound, double score_bound, double early_gain,
                       const Vector& chi_points, const Vector& chi_weights, std::ostream*) {
  std::vector<int> branches;
  for (const auto& node : children) branches.insert(branches.end(), node.begin(), node.end());
  const darma::StructuralData data{.T = int(y.cols()),
                                   .J = int(y.rows()),
                                   .N = int(children.size()),
                                   .K = int(children[0].size()),
                                   .W = int(w.rows()),
                                   .G = G,
                                   .R = int(x.rows()),
                                   .S = int(z.rows()),
                                   .I = int(chi_points.size()),
                                   .has_cross_effects = has_cross_effects == 1,
                                   .scaled_innovation = scaled_innovation == 1,
                                   .children = branches.data(),
                                   .season = season.data(),
                                   .status = status.data(),
                                   .y = y.data(),
                                   .gap = gap.data(),
                                   .limit = limit.data(),
                                   .w = w.data(),
                                   .wave_weight = wave_weight.data(),
                                   .wave_drift = wave_drift.data(),
                                   .wave_start = wave_start.data(),
                                   .x = x.data(),
                                   .z = z.data(),
                                   .tuning = tuning.size() ? tuning.data() : nullptr,
                                   .usual_balance = usual_balance.data(),
                                   .least_dispersion = least_dispersion.data(),
                                   .chi_points = chi_points.data(),
                                   .chi_weights = chi_weights.data(),
                                   .bound = bound,
                                   .score_bound = score_bound,
                                   .early_gain = early_gain};
  darma::prepared_data.push_back({BEST_KERNEL(structural_prepare)(data), data.J, data.N, data.W});
  return darma::prepared_data.size() - 1;
}

template <class Theta>
auto structural_log_lik(const Theta& theta, int prepared, std::ostream*) {
  return darma::log_likelihood(stan::math::eval(theta), [&](const double* values, double* gradient) {
    return BEST_KERNEL(structural)(darma::prepared_data[prepared].rows, values, gradient, nullptr);
  });
}

inline auto structural_report(const Eigen::VectorXd& theta, int prepared, std::ostream*) {
  const auto [rows, J, N, W] = darma::prepared_data[prepared];
  Eigen::VectorXd level(J), transient(J), slope(J), fast(N), slow(N);
  Eigen::MatrixXd waves(J, W);
  darma::StructuralReport report{.level = level.data(),
                                 .transient = transient.data(),
                                 .slope = slope.data(),
                                 .waves = waves.data(),
                                 .fast = fast.data(),
                                 .slow = slow.data()};
  BEST_KERNEL(structural)(rows, theta.data(), nullptr, &report);
  const auto [least_share, least_precision, least_shape] = report.extremes;
  return std::tuple(least_share, least_precision, least_shape, level, transient, slope, waves, fast, slow);
}
