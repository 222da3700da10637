// Revision 2's nodes: a mixture of Dirichlets, and an innovation that is bounded by the deviance.
#pragma once

#include "common/censored.hpp"
#include "structural/nodes.hpp"
#include "structural/shapes.hpp"

namespace {

// What the reverse pass needs of a branch.
struct BranchTape {
  vec proportion;  // Of the node's expected mass.
  vec density_by_own, deviance_by_own;
  vec innovation, by_own, by_total, by_sigma;  // The derivatives are the innovation's.
};

// Scratch for a branch.
struct BranchWork {
  Shape shape;
  vec misfit, density_by_own[POINTS];
};

// Scratch for a vector of nodes in one row.
struct NodeWork {
  Shape whole;
  vec component[POINTS], top, misfit;  // Of the density.
};

// Adds the log chances of the branches that lie below their limits.
inline void add_censored(int K, const BranchRow* rows, BranchWork* work, vec seen_total, const Tails& tails,
                         vec* component) {
  for (int k = 0; k < K; ++k)
    for (int l = 0; l < LANES; ++l) {
      if (rows[k].threshold[l] == 0) continue;
      const LogChance chance = log_beta_cdf(rows[k].threshold[l], work[k].shape.value[l] * tails.factor,
                                            seen_total[l] * tails.factor);
      for (int g = 0; g < POINTS; ++g) {
        component[g][l] += chance.value[g];
        work[k].density_by_own[g][l] += chance.by_log_a[g];
        for (int i = 0; i < K; ++i)
          work[i].density_by_own[g][l] +=
              chance.by_log_b[g] * rows[i].observed[l] * work[i].shape.value[l] / seen_total[l];
      }
    }
}

// The density at each of the mixture's points. `work` comes with the shapes and the misfits.
ALWAYS_INLINE void set_components(int K, const NodeRow& node, const BranchRow* rows, bool censored,
                                  BranchWork* work, NodeWork& both, const Tails& tails) {
  Shape& total = both.whole;
  if (censored) {  // Only the observed branches have a density, as proportions of their own total.
    vec seen = {};
    for (int k = 0; k < K; ++k) seen += rows[k].observed * work[k].shape.value;
    seen = select(seen > 0., seen, splat(NO_BRANCH));
    const vec inverse = 1. / seen;
    total.set(seen, inverse, tails);
    for (int k = 0; k < K; ++k)
      work[k].misfit = rows[k].observed * (log(work[k].shape.value * inverse) - rows[k].log_seen);
  }
  vec divergence = {}, misfit = {};
  for (int k = 0; k < K; ++k) divergence += work[k].shape.value * work[k].misfit, misfit += work[k].misfit;
  for (int g = 0; g < POINTS; ++g) {
    vec component = total.lgamma[g] - tails.factor[g] * divergence + node.freedom * tails.half_log[g];
    for (int k = 0; k < K; ++k) {
      const Shape& own = work[k].shape;
      component -= rows[k].observed * own.lgamma[g];
      work[k].density_by_own[g] = rows[k].observed * own.value * tails.factor[g] *
                                  (total.digamma[g] - own.digamma[g] - work[k].misfit);
    }
    both.component[g] = component;
  }
  both.misfit = misfit;
  if (censored) add_censored(K, rows, work, total.value, tails, both.component);
  vec top = both.component[0];
  for (int g = 1; g < POINTS; ++g) top = select(both.component[g] > top, both.component[g], top);
  both.top = top;
}

// From log densities to each point's share of the mixture, but for a factor.
ALWAYS_INLINE void weigh_components(NodeWork& both) {
  for (int g = 0; g < POINTS; ++g) {
    const vec below = both.component[g] - both.top;
    both.component[g] = TAIL_WEIGHT[g] * exp_unclamped(select(below < -700., splat(-700), below));
  }
}

// The log density, less its constant.
ALWAYS_INLINE vec log_density(int K, const NodeRow& node, const BranchWork* work, const NodeWork& both,
                              BranchTape* tape, vec& by_sigma) {
  const vec *chance = both.component, all = (chance[0] + chance[1]) + (chance[2] + chance[3]);
  const vec scale = node.informative / all, total = both.whole.value;
  for (int k = 0; k < K; ++k) {
    vec by_own = {}, moved = {};
    for (int g = 0; g < POINTS; ++g) {
      const vec term = chance[g] * work[k].density_by_own[g];
      by_own += term, moved += TAIL_POINT[g] * term;
    }
    tape[k].density_by_own = by_own * scale, by_sigma += moved * scale;
  }
  if (K == 2)  // One logarithm serves both terms.
    return node.informative *
           (both.top + 0.5 * (both.misfit + log(all * all * select(node.freedom > 0., total, splat(1)))));
  return node.informative * (both.top + log(all) + 0.5 * (both.misfit + node.freedom * log(total)));
}

class BoundedNodes {
 public:
  static constexpr bool JUMPS = false;

  explicit BoundedNodes(const Layout& layout) : d(layout), tails(0) {
    node_tape = node_tape_.get(size_t(d.T) * d.M), branch_tape = branch_tape_.get(size_t(d.T) * d.M * d.K);
  }

  void start_forward(double sigma) {
    tails = Tails(sigma), by_sigma = vec{};
    // The mean of the softened deviance under the model, and its derivative by σ.
    vec mean = {}, slope = {};
    for (int i = 0; i < d.I; ++i) {
      const vec deviance = d.chi_points[i] / tails.factor, inverse = 1. / (deviance + d.score_bound);
      const vec term = d.chi_weights[i] * (d.score_bound + 1) * deviance * inverse;
      mean += term, slope -= term * d.score_bound * inverse;
    }
    expected_score = sum(mean * load(TAIL_WEIGHT));
    expected_score_by_sigma = sum(slope * load(TAIL_WEIGHT) * load(TAIL_POINT));
  }
  const vec* doubts() { return none_.get(d.M); }

  // The log density, less its constant. A report needs none.
  template <bool REPORT>
  ALWAYS_INLINE vec forward(int K, int t, int m, Node& node, Branch* branches) {
    const size_t cell = size_t(t) * d.M + m;
    const NodeRow& row = d.nodes[cell];
    const BranchRow* rows = d.branches + cell * K;
    BranchTape* tape = branch_tape + cell * K;
    BranchWork two[2], *work = K == 2 ? two : work_.get(K);
    NodeWork both;
    Shape& whole = both.whole;
    const mask splits = row.per_freedom > 0.;
    const vec varying = exp(node.exponent), dispersion = varying + d.least[m], precision = 1. / dispersion;
    const vec per_total = 1. / node.total;
    whole.set(select(splits, precision * node.total, splat(NO_BRANCH)),
              select(splits, dispersion * per_total, splat(1 / NO_BRANCH)), tails);
    node.precision = precision, node.least_shape = splat(1e300), node.jump_chance = vec{};
    vec deviance = {};
    for (int k = 0; k < K; ++k) {
      const mask used = splits & (rows[k].present > 0.);
      Shape& shape = work[k].shape;
      shape.set(select(used, precision * branches[k].mass, splat(NO_BRANCH)),
                select(used, dispersion / branches[k].mass, splat(1 / NO_BRANCH)), tails);
      work[k].misfit = select(used, branches[k].log_mass - node.log_total - rows[k].log_filled, vec{});
      deviance += tape[k].deviance_by_own = 2. * row.per_freedom * shape.value * work[k].misfit;
      const double scaled = d.scaled_innovation;
      const vec factor = select(used, 1. / (1. + scaled * shape.mean_trigamma), vec{});
      const vec innovation = tape[k].innovation =
          (whole.mean_digamma - shape.mean_digamma - work[k].misfit) * factor;
      tape[k].by_own = -(1. + shape.mean_trigamma + scaled * innovation * shape.mean_slope) * factor;
      tape[k].by_total = (1. + whole.mean_trigamma) * factor;
      tape[k].by_sigma =
          (whole.digamma_by_sigma - shape.digamma_by_sigma - scaled * innovation * shape.trigamma_by_sigma) *
          factor;
      tape[k].proportion = branches[k].mass * per_total * rows[k].present;
      if (REPORT)
        node.least_shape = select(used & (shape.value < node.least_shape), shape.value, node.least_shape);
    }
    NodeTape& own = node_tape[cell];
    const vec softening = 1. / (deviance + d.score_bound);
    own.precision_by_exponent = -varying * precision,
    own.shrink = d.bound / root(d.bound * d.bound + deviance);
    own.score_by_deviance = softening * softening * (-d.score_bound * (d.score_bound + 1));
    node.score = row.informative * (expected_score - (d.score_bound + 1) * deviance * softening);
    for (int k = 0; k < K; ++k) {
      branches[k].innovation[ORDINARY] = tape[k].innovation;
      branches[k].innovation[BOUNDED] = own.shrink * tape[k].innovation;
      branches[k].innovation[LASTING] = vec{};
    }
    if (REPORT) return vec{};
    set_components(K, row, rows, d.rows[t].any_censored, work, both, tails);
    weigh_components(both);
    return log_density(K, row, work, both, tape, by_sigma);
  }

  void start_reverse() {}

  ALWAYS_INLINE void reverse(int K, int t, int m, Node& node, Branch* branches) {
    const size_t cell = size_t(t) * d.M + m;
    const NodeTape& own = node_tape[cell];
    const BranchTape* tape = branch_tape + cell * K;
    vec shrink = {}, by_total = {}, by_precision = {};
    for (int k = 0; k < K; ++k) {
      const vec of_bounded = branches[k].innovation[BOUNDED];
      const vec innovation = branches[k].innovation[ORDINARY] + own.shrink * of_bounded;
      shrink += of_bounded * tape[k].innovation;
      by_total += innovation * tape[k].by_total, by_sigma += innovation * tape[k].by_sigma;
      branches[k].by_mass = tape[k].density_by_own + innovation * tape[k].by_own;
    }
    const vec deviance = node.score * own.score_by_deviance -
                         shrink * (own.shrink * own.shrink * own.shrink * (0.5 / (d.bound * d.bound)));
    for (int k = 0; k < K; ++k)
      by_precision += branches[k].by_mass +=
          deviance * tape[k].deviance_by_own + by_total * tape[k].proportion;
    node.by_exponent = by_precision * own.precision_by_exponent;
    by_sigma += node.score * expected_score_by_sigma;
  }

  double sigma_adjoint() const { return sum(by_sigma); }

 private:
  struct NodeTape {
    vec precision_by_exponent, shrink, score_by_deviance;
  };

  const Layout& d;
  Tails tails;
  double expected_score, expected_score_by_sigma;
  vec by_sigma;
  NodeTape* node_tape;
  BranchTape* branch_tape;
  Scratch<NodeTape> node_tape_;
  Scratch<BranchTape> branch_tape_;
  Scratch<BranchWork> work_;
  Scratch<vec> none_;
};

}  // namespace
