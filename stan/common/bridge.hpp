// What the fused programs share: the choice of kernel, and the way into Stan's autodiff.
#pragma once

#include <stan/model/model_header.hpp>

#include "common/instruction_set.hpp"

#ifdef __x86_64__
#define BEST_KERNEL(name) (darma::use_avx2() ? darma::avx2::name : darma::portable::name)
#else
#define BEST_KERNEL(name) darma::portable::name
#endif

namespace darma {

// Calls kernel(theta, gradient), and hands the gradient to autodiff if theta needs one.
template <class Theta, class Kernel>
auto log_likelihood(const Theta& theta, const Kernel& kernel) {
  using namespace stan::math;
  const Eigen::VectorXd values = value_of(theta);
  if constexpr (stan::is_var<stan::scalar_type_t<Theta>>::value) {
    stan::arena_t<Theta> operands = theta;
    stan::arena_t<Eigen::VectorXd> gradient(values.size());
    const double value = kernel(values.data(), gradient.data());
    // Stan rejects a proposal on a domain error, where it would take +inf as a good point.
    check_finite("kernel", "log likelihood", value);
    return make_callback_var(
        value, [operands, gradient](auto& result) mutable { operands.adj() += result.adj() * gradient; });
  } else {
    return kernel(values.data(), nullptr);
  }
}

// A vector function of `input` with known values. pull_back maps their adjoint to the input's.
// One node in the autodiff graph, where Stan's own operators would make hundreds.
template <class Input, class PullBack>
auto with_adjoint(const Input& input, const Eigen::VectorXd& values, PullBack pull_back) {
  using namespace stan::math;
  if constexpr (stan::is_var<stan::scalar_type_t<Input>>::value) {
    stan::arena_t<Input> operands = input;
    stan::arena_t<vector_v> output = values;
    // The arena runs no destructors, and pull_back may own memory.
    auto* owned = make_chainable_ptr(std::move(pull_back));
    reverse_pass_callback(
        [operands, output, owned]() mutable { operands.adj() += (*owned)(Eigen::VectorXd(output.adj())); });
    return vector_v(output);
  } else {
    return values;
  }
}

}  // namespace darma

template <class U>
auto unwhiten(const U& u, const Eigen::Map<Eigen::VectorXd>& center, const Eigen::Map<Eigen::VectorXd>& scale,
              const Eigen::Map<Eigen::MatrixXd>& rotation, std::ostream*) {
  Eigen::VectorXd rotated = stan::math::value_of(u);
  if (rotation.size()) rotated = rotation * rotated;
  return darma::with_adjoint(u, center + scale.cwiseProduct(rotated),
                             [&scale, &rotation](Eigen::VectorXd bar) {
                               bar.array() *= scale.array();
                               if (rotation.size()) bar = rotation.transpose() * bar;
                               return bar;
                             });
}
