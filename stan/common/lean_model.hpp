// Stands in for Stan's model_base_crtp, which has the compiler build a program's model block
// sixteen times over. darma asks for only one of those: the density up to a constant, with its
// Jacobian and its gradient. That halves the time to compile.
#pragma once

#include <array>
#include <stan/model/model_header.hpp>

namespace stan::model {

template <class Program>
class lean_model : public model_base {
  using Values = Eigen::VectorXd;
  using Variables = Eigen::Matrix<math::var, -1, 1>;
  using Messages = std::ostream*;

 public:
  using model_base::model_base;

#define DARMA_DENSITY(name)                                                                    \
  math::var name(Variables& at, Messages out) const override { return density(at, out); }      \
  double name(Values& at, Messages out) const override { return value(at, out); }              \
  math::var name(std::vector<math::var>& at, std::vector<int>&, Messages out) const override { \
    return density(Eigen::Map<Variables>(at.data(), at.size()), out);                          \
  }                                                                                            \
  double name(std::vector<double>& at, std::vector<int>&, Messages out) const override {       \
    return value(Eigen::Map<Values>(at.data(), at.size()), out);                               \
  }
  DARMA_DENSITY(log_prob)
  DARMA_DENSITY(log_prob_jacobian)
  DARMA_DENSITY(log_prob_propto)
  DARMA_DENSITY(log_prob_propto_jacobian)
#undef DARMA_DENSITY

  void write_array(rng_t& random, Values& at, Values& row, bool transformed, bool generated,
                   Messages out) const override {
    program().write_array(random, at, row, transformed, generated, out);
  }
  void write_array(rng_t& random, std::vector<double>& at, std::vector<int>&, std::vector<double>& row,
                   bool transformed, bool generated, Messages out) const override {
    Values point = Eigen::Map<Values>(at.data(), at.size()), written;
    program().write_array(random, point, written, transformed, generated, out);
    row.assign(written.begin(), written.end());
  }

 private:
  const Program& program() const { return static_cast<const Program&>(*this); }

  // NUTS starts each path by asking again for a point of the last one, so those are kept.
  struct Point {
    Values at, gradient;
    double density;
  };
  mutable std::array<Point, 16> recent_;
  mutable size_t oldest_ = 0;

  const Point& evaluated(const Values& at, Messages out) const {
    for (const Point& point : recent_)
      if (point.at.size() == at.size() && point.at == at) return point;
    const math::nested_rev_autodiff scope;
    Variables variables = at;
    math::var density = program().template log_prob<true, true>(variables, out);
    density.grad();
    return recent_[oldest_++ % recent_.size()] = {at, variables.adj(), density.val()};
  }
  math::var density(const Variables& at, Messages out) const {
    const Point& point = evaluated(at.val(), out);
    return math::make_callback_var(point.density,
                                   [operands = math::to_arena(at), gradient = math::to_arena(point.gradient)](
                                       auto& result) mutable { operands.adj() += result.adj() * gradient; });
  }
  double value(const Values& at, Messages out) const { return evaluated(at, out).density; }
};

}  // namespace stan::model

#define model_base_crtp lean_model
