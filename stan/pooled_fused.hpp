// The functions that pooled_fused.stan declares and leaves to C++.
#pragma once

#include "bridge.hpp"
#include "kernel/pooled.hpp"

template <class... Arrays>
darma::PooledData pooled_data(const std::vector<int>& n, const Arrays&... arrays) {
  return {n[0],      n[1],      n[2],      n[3],       n[4],       n[5],            n[6] == 1,
          n[7] == 1, n[8] == 1, n[9] == 1, n[10] == 1, n[11] == 1, arrays.data()...};
}

template <class Theta, class Matrix, class Vector>
auto pooled_log_lik(const Theta& theta, const std::vector<int>& sizes,
                    const std::vector<int>& children, const Matrix& table,
                    const Vector& least_dispersion, const Vector& largest_step, std::ostream*) {
  const auto data = pooled_data(sizes, children, table, least_dispersion, largest_step);
  return darma::log_likelihood(theta, [&](const double* values, double* gradient) {
    return BEST_KERNEL(pooled)(data, values, gradient, nullptr);
  });
}

template <class Matrix, class Vector>
Eigen::VectorXd pooled_report(const Eigen::VectorXd& theta, const std::vector<int>& sizes,
                              const std::vector<int>& children, const Matrix& table,
                              const Vector& least_dispersion, const Vector& largest_step,
                              std::ostream*) {
  const auto data = pooled_data(sizes, children, table, least_dispersion, largest_step);
  Eigen::VectorXd report(3 + 3 * data.J + data.N);
  BEST_KERNEL(pooled)(data, theta.data(), nullptr, report.data());
  return report;
}
