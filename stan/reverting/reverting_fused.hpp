// The functions that reverting_fused.stan declares and leaves to C++.
#pragma once

#include "common/bridge.hpp"
#include "reverting/kernel.hpp"

template <class Matrix, class Vector>
darma::RevertingData pooled_data(int has_drift, int has_cross_effects, int has_momentum,
                                 int dynamic_precision, int heavy_tails, int scaled_innovation,
                                 const std::vector<int>& children, const Matrix& status, const Matrix& known,
                                 const Matrix& y, const Matrix& log_y, const Matrix& level,
                                 const Matrix& branch_status, const Matrix& branch_value, const Matrix& x,
                                 const Matrix& z, const Vector& least_dispersion, const Vector& largest_step,
                                 std::ostream*) {
  const int N = least_dispersion.size();
  return {.T = int(y.cols()),
          .J = int(y.rows()),
          .N = N,
          .K = int(children.size()) / N,
          .R = int(x.rows()),
          .S = int(z.rows()),
          .has_drift = has_drift == 1,
          .has_cross_effects = has_cross_effects == 1,
          .has_momentum = has_momentum == 1,
          .dynamic_precision = dynamic_precision == 1,
          .heavy_tails = heavy_tails == 1,
          .scaled_innovation = scaled_innovation == 1,
          .children = children.data(),
          .status = status.data(),
          .known = known.data(),
          .y = y.data(),
          .log_y = log_y.data(),
          .level = level.data(),
          .branch_status = branch_status.data(),
          .branch_value = branch_value.data(),
          .x = x.data(),
          .z = z.data(),
          .least_dispersion = least_dispersion.data(),
          .largest_step = largest_step.data()};
}

template <class Theta, class... Data>
auto reverting_log_lik(const Theta& theta, const Data&... arguments) {
  const darma::RevertingData data = pooled_data(arguments...);
  return darma::log_likelihood(theta, [&](const double* values, double* gradient) {
    return BEST_KERNEL(reverting)(data, values, gradient, nullptr);
  });
}

template <class... Data>
auto reverting_report(const Eigen::VectorXd& theta, const Data&... arguments) {
  const darma::RevertingData data = pooled_data(arguments...);
  Eigen::VectorXd deviation(data.J), epsilon(data.J), slope(data.J), h(data.N);
  darma::RevertingReport report{
      .deviation = deviation.data(), .epsilon = epsilon.data(), .slope = slope.data(), .h = h.data()};
  BEST_KERNEL(reverting)(data, theta.data(), nullptr, &report);
  const auto [least_share, least_precision, least_shape] = report.extremes;
  return std::tuple(least_share, least_precision, least_shape, deviation, epsilon, slope, h);
}
