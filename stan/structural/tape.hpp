// The kernel's parameters, its states, and what its forward pass keeps for the reverse one.
#pragma once

#include "structural/gains.hpp"
#include "structural/nodes.hpp"

namespace {

enum { MOMENTUM, POWER, RHO, KAPPA, KAPPA_SLOW, SIGMA, COMMON, REVERSION, SCALARS };

// What the compiler may take for granted. A small tree has one vector of parts, and no covariates
// or cross effects.
enum Form { ANY, TREE, SMALL_TREE };

template <Form FORM>
struct Sizes {
  int J, N, W, K, P, M, R, S;
  bool has_cross_effects;

  ALWAYS_INLINE explicit Sizes(const Layout& d)
      : J(d.J),
        N(d.N),
        W(d.W),
        K(FORM == ANY ? d.K : 2),
        P(SMALL ? 1 : d.P),
        M(SMALL ? 1 : d.M),
        R(SMALL ? 0 : d.R),
        S(SMALL ? 0 : d.S),
        has_cross_effects(!SMALL && d.has_cross_effects) {}
  static constexpr bool SMALL = FORM == SMALL_TREE;
};

// Where each parameter starts in theta, and in the gradient.
struct Parameters {
  int level_gain = 0, b, slope_gain, a, scalars, gamma, delta, beta, C, tuning;

  explicit Parameters(const Layout& d)
      : b(d.J),
        slope_gain(2 * d.J),
        a(3 * d.J),
        scalars(4 * d.J),
        gamma(scalars + SCALARS),
        delta(gamma + d.N),
        beta(delta + d.S),
        C(beta + d.J * d.R),
        tuning(C + d.has_cross_effects * d.J * (d.J - 1)) {}
};

// These hold values in the forward pass, and adjoints in the reverse one.
struct PartState {
  vec level, transient, slope, excess, growth;
};
struct NodeState {
  vec fast, slow;
};
struct PartParameters {
  vec level_gain, b, slope_gain, a;
};

struct PartTape {
  vec ordinary, bounded;
  vec transient, slope, excess;  // Before they decay.
};
struct NodeTape {
  vec balance, score, from_common, fast;
};

class AnyKernel {
 public:
  virtual double run(const double* theta, double* gradient, darma::StructuralReport* report) = 0;
  static void* operator new(size_t bytes) { return aligned_alloc(sizeof(vec), bytes); }
};

template <class Nodes>
class Kernel : public AnyKernel {
 public:
  explicit Kernel(const darma::StructuralData& data) : d(data), at(d), pilot(!data.tuning), nodes(d) {
    gains.reserve(d);
    if (pilot)
      gains_bar.reserve(d);
    else
      seasonal_kalman.run(d, data.tuning, gains);
    part_tape = part_tape_.get(size_t(d.T) * d.P), node_tape = node_tape_.get(size_t(d.T) * d.M);
    proportions = proportions_.get(size_t(d.T) * d.M * d.K);
  }

  double run(const double* theta, double* gradient, darma::StructuralReport* report) override {
    if (pilot) seasonal_kalman.run(d, theta + at.tuning, gains);
    if (report) return d.K == 2 ? forward<TREE, true>(theta, report) : forward<ANY, true>(theta, report);
    const bool plain = d.K == 2 && !d.R && !d.S && !d.has_cross_effects;
    const double value = plain && d.P == 1 ? both_passes<SMALL_TREE>(theta, gradient)
                         : d.K == 2        ? both_passes<TREE>(theta, gradient)
                                           : both_passes<ANY>(theta, gradient);
    if (gradient && pilot)
      seasonal_kalman.pull_back(d, theta + at.tuning, gains, gains_bar, gradient + at.tuning);
    return value;
  }

 private:
  static constexpr bool JUMPS = Nodes::JUMPS;

  template <Form FORM>
  double both_passes(const double* theta, double* gradient) {
    const double value = forward<FORM, false>(theta, nullptr);
    if (gradient) reverse<FORM>(theta, gradient);
    return value;
  }

  // How much a slope is held back, so that a trend cannot run away.
  ALWAYS_INLINE vec restraint(vec slope) const {
    return JUMPS && d.per_slope_limit
               ? 1. / root(1. + slope * slope * (d.per_slope_limit * d.per_slope_limit))
               : splat(1);
  }

  // Adds `moved` times `gains` to a vector's seasonal coefficients, and gives their product with `next`.
  template <class Gain, class Weight>
  ALWAYS_INLINE static vec push_seasons(int W, vec* s, vec moved, const Gain* gains, const Weight* next) {
    vec sums[4] = {};
    int i = 0;
    for (; i + 4 <= W; i += 4)
      for (int u = 0; u < 4; ++u) sums[u] += (s[i + u] += gains[i + u] * moved) * next[i + u];
    for (; i < W; ++i) sums[0] += (s[i] += gains[i] * moved) * next[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  template <Form FORM, bool REPORT>
  double forward(const double* theta, darma::StructuralReport* report);
  template <Form FORM>
  void reverse(const double* theta, double* gradient);

  const Layout d;
  const Parameters at;
  const bool pilot;
  Nodes nodes;
  SeasonalKalman seasonal_kalman;
  Gains gains, gains_bar;
  PartTape* part_tape;
  NodeTape* node_tape;
  PartParameters* given;
  vec* proportions;  // Of each branch in its node's mass.

  Scratch<PartTape> part_tape_;
  Scratch<NodeTape> node_tape_;
  Scratch<Branch> branches_;
  Scratch<PartState> parts_;
  Scratch<PartParameters> given_, by_given_;
  Scratch<NodeState> states_;
  Scratch<vec> proportions_, gamma_, beta_, waves_, seasonal_, eta_, masses_, paths_, own_, moved_;
};

}  // namespace
