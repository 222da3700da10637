// The functions that paper_fused.stan declares and leaves to C++.
#pragma once

#include "common/bridge.hpp"
#include "paper/kernel.hpp"
#include "paper/straighten.hpp"

template <class Matrix>
darma::PaperData paper_data(int J, int P, int Q, int centered, const Matrix& y, const Matrix& w,
                            const Matrix& x, const Matrix& z) {
  return {.T = int(y.cols()),
          .J = J,
          .P = P,
          .Q = Q,
          .R = int(x.rows()),
          .S = int(z.cols()),
          .centered = centered == 1,
          .y = y.data(),
          .w = w.data(),
          .x = x.data(),
          .z = z.data()};
}

template <class Theta, class Matrix>
auto paper_log_lik(const Theta& theta, int J, int P, int Q, int centered, const Matrix& y, const Matrix& w,
                   const Matrix& x, const Matrix& z, std::ostream*) {
  const darma::PaperData data = paper_data(J, P, Q, centered, y, w, x, z);
  return darma::log_likelihood(theta, [&](const double* values, double* gradient) {
    return BEST_KERNEL(paper)(data, values, gradient, nullptr);
  });
}

template <class Matrix>
auto paper_report(const Eigen::VectorXd& theta, int J, int P, int Q, int centered, const Matrix& y,
                  const Matrix& w, const Matrix& x, const Matrix& z, std::ostream*) {
  Eigen::VectorXd last_epsilon(Q * (J - 1));
  darma::PaperReport report{.epsilon = last_epsilon.data()};
  BEST_KERNEL(paper)(paper_data(J, P, Q, centered, y, w, x, z), theta.data(), nullptr, &report);
  const auto [least_share, least_precision, least_shape] = report.extremes;
  return std::tuple(least_share, least_precision, least_shape, report.link_gap, last_epsilon);
}
