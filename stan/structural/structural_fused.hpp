// The functions that structural_fused.stan declares and leaves to C++.
#pragma once

#include "common/bridge.hpp"
#include "structural/kernel.hpp"

namespace darma {

struct PreparedData {
  void* rows;
  int T, J, N, W;
};
inline std::vector<PreparedData> prepared_data;

}  // namespace darma

template <class Matrix, class Vector, class Constants>
int structural_prepare(const std::vector<std::vector<int>>& children, const Matrix& status, const Matrix& y,
                       const Matrix& gap, const Vector& limit, const Vector& extra_variance, const Matrix& w,
                       int G, const std::vector<int>& season, const Vector& wave_weight,
                       const Vector& wave_drift, const Matrix& wave_start, const Matrix& x, const Matrix& z,
                       int has_jumps, int has_cross_effects, int scaled_innovation, const Vector& tuning,
                       const Vector& reference, const Vector& usual_balance, const Vector& least_dispersion,
                       const Vector& chi_points, const Vector& chi_weights, const Constants& constants,
                       std::ostream*) {
  std::vector<int> branches;
  for (const auto& node : children) branches.insert(branches.end(), node.begin(), node.end());
  const Eigen::VectorXd numbers = constants;
  darma::StructuralConstants named;
  stan::math::check_size_match("structural_prepare", "constants", numbers.size(), "fields",
                               sizeof named / sizeof(double));
  std::memcpy(&named, numbers.data(), sizeof named);

  darma::StructuralData d{named};
  d.T = y.cols(), d.J = y.rows(), d.N = children.size(), d.K = children[0].size();
  d.W = w.rows(), d.G = G, d.R = x.rows(), d.S = z.rows(), d.I = chi_points.size();
  d.has_jumps = has_jumps, d.has_cross_effects = has_cross_effects, d.scaled_innovation = scaled_innovation;
  d.children = branches.data(), d.season = season.data();
  d.status = status.data(), d.y = y.data(), d.gap = gap.data(), d.limit = limit.data();
  d.extra_variance = extra_variance.data(), d.x = x.data(), d.z = z.data();
  d.w = w.data(), d.wave_weight = wave_weight.data(), d.wave_drift = wave_drift.data(),
  d.wave_start = wave_start.data();
  d.tuning = tuning.size() ? tuning.data() : nullptr;
  d.reference = reference.data(), d.usual_balance = usual_balance.data(),
  d.least_dispersion = least_dispersion.data();
  d.chi_points = chi_points.data(), d.chi_weights = chi_weights.data();
  darma::prepared_data.push_back({BEST_KERNEL(structural_prepare)(d), d.T, d.J, d.N, d.W});
  return darma::prepared_data.size() - 1;
}

template <class Theta>
auto structural_log_lik(const Theta& theta, int prepared, std::ostream*) {
  return darma::log_likelihood(stan::math::eval(theta), [&](const double* values, double* gradient) {
    return BEST_KERNEL(structural)(darma::prepared_data[prepared].rows, values, gradient, nullptr);
  });
}

inline auto structural_report(const Eigen::VectorXd& theta, int prepared, int with_jumps, std::ostream*) {
  const auto [rows, T, J, N, W] = darma::prepared_data[prepared];
  Eigen::MatrixXd parts(J, darma::PART_STATES), waves(J, W), nodes(N, darma::NODE_STATES);
  Eigen::VectorXd jump_chance(with_jumps * T);
  darma::StructuralReport report{
      {}, parts.data(), waves.data(), nodes.data(), with_jumps ? jump_chance.data() : nullptr};
  BEST_KERNEL(structural)(rows, theta.data(), nullptr, &report);
  const auto [least_share, least_precision, least_shape] = report.extremes;
  return std::tuple(least_share, least_precision, least_shape, parts, waves, nodes, jump_chance);
}
