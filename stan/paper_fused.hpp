// The functions that paper_fused.stan declares and leaves to C++.
#pragma once

#include "bridge.hpp"
#include "kernel/paper.hpp"
#include "straighten.hpp"

template <class... Arrays>
darma::PaperData paper_data(const std::vector<int>& n, const Arrays&... arrays) {
  return {n[0], n[1], n[2], n[3], n[4], n[5], n[6] == 1, arrays.data()...};
}

template <class Theta, class Matrix>
auto paper_log_lik(const Theta& theta, const std::vector<int>& sizes, const Matrix& y,
                   const Matrix& w, const Matrix& x, const Matrix& z, std::ostream*) {
  return darma::log_likelihood(theta, [&](const double* values, double* gradient) {
    return BEST_KERNEL(paper)(paper_data(sizes, y, w, x, z), values, gradient, nullptr);
  });
}

template <class Matrix>
Eigen::VectorXd paper_report(const Eigen::VectorXd& theta, const std::vector<int>& sizes,
                             const Matrix& y, const Matrix& w, const Matrix& x, const Matrix& z,
                             std::ostream*) {
  const darma::PaperData data = paper_data(sizes, y, w, x, z);
  Eigen::VectorXd report(4 + data.Q * (data.J - 1));
  BEST_KERNEL(paper)(data, theta.data(), nullptr, report.data());
  return report;
}
