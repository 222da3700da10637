// Near a unit root the posterior is curved in (A, β). Given β, though, A is nearly a linear
// regression of w − βx on its lags. So NUTS moves U, the standardized distance from that
// regression's estimate:
//
//   A = Â(β) + U R(β)⁻¹,   Â = H G⁻¹,   R R′ = G,   log Jacobian = −K log det R.
//
// Here A is [A_1 ... A_P], G holds the weighted cross products of the lags and H those of the
// present with the lags. Both follow from `moments`, the cross products of
// (w_t, x_t, w_{t−1}, x_{t−1}, ...), which are summed once. The ridge is A's prior.
#pragma once

#include "common/bridge.hpp"

template <class Free>
auto straighten(const Free& free, int K, int P, int Q, int X, const Eigen::Map<Eigen::MatrixXd>& moments,
                double ridge, const Eigen::Map<Eigen::MatrixXd>& ridge_mean, std::ostream*) {
  using Eigen::MatrixXd;
  using ByRow = Eigen::Map<Eigen::Matrix<double, -1, -1, Eigen::RowMajor>>;
  const int D = free.size(), beta_at = (P + Q) * K * K, lags = P * K;

  Eigen::VectorXd theta(D + 1);
  theta.head(D) = stan::math::value_of(free);
  MatrixXd U(K, lags), deviations = MatrixXd::Zero((P + 1) * K, moments.rows());
  for (int p = 0; p < P; ++p) U.middleCols(p * K, K) = ByRow(&theta[p * K * K], K, K);
  for (int p = 0; p <= P; ++p) {
    deviations.block(p * K, p * (K + X), K, K).setIdentity();
    deviations.block(p * K, p * (K + X) + K, K, X) = -ByRow(&theta[beta_at], K, X);
  }
  MatrixXd half = deviations * moments;
  const MatrixXd products = half * deviations.bottomRows(lags).transpose();
  const Eigen::LLT<MatrixXd> factor(products.bottomRows(lags) + ridge * MatrixXd::Identity(lags, lags));
  if (factor.info() != Eigen::Success) throw std::domain_error("straighten: singular regression");
  MatrixXd inverse = factor.matrixL().solve(MatrixXd::Identity(lags, lags));              // R⁻¹
  MatrixXd projected = (products.topRows(K) + ridge * ridge_mean) * inverse.transpose();  // H R⁻ᵀ
  MatrixXd A = (projected + U) * inverse;
  for (int p = 0; p < P; ++p) ByRow(&theta[p * K * K], K, K) = A.middleCols(p * K, K);
  theta[D] = K * inverse.diagonal().array().log().sum();

  auto pull_back = [=, half = std::move(half), inverse = std::move(inverse), projected = std::move(projected),
                    U = std::move(U)](Eigen::VectorXd bar) {
    MatrixXd A_bar(K, lags);
    for (int p = 0; p < P; ++p) A_bar.middleCols(p * K, K) = ByRow(&bar[p * K * K], K, K);
    const MatrixXd U_bar = A_bar * inverse.transpose();
    for (int p = 0; p < P; ++p) ByRow(&bar[p * K * K], K, K) = U_bar.middleCols(p * K, K);

    // G's adjoint is R⁻ᵀ inner R⁻¹. Through R, only the lower triangle counts, its diagonal halved.
    MatrixXd inner = (U.transpose() * U_bar).triangularView<Eigen::Lower>();
    inner.diagonal() = 0.5 * (inner.diagonal().array() + K * bar[D]);
    inner += projected.transpose() * U_bar;
    MatrixXd products_bar((P + 1) * K, lags);
    products_bar << U_bar * inverse, -inverse.transpose() * inner * inverse;

    ByRow beta_bar(&bar[beta_at], K, X);
    for (int p = 0; p <= P; ++p) {
      const auto with_x = half.middleCols(p * (K + X) + K, X);
      beta_bar -= products_bar.middleRows(p * K, K) * with_x.bottomRows(lags);
      if (p > 0) beta_bar -= products_bar.middleCols((p - 1) * K, K).transpose() * with_x;
    }
    return Eigen::VectorXd(bar.head(D));
  };
  return darma::with_adjoint(free, theta, std::move(pull_back));
}
