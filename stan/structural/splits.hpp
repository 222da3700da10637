// One row at four nodes: the density, the innovations and the deviance, with their derivatives.
//
// All of them are functions of the branches' log shapes and of σ, and "by" means by a log shape.
#pragma once

#include "common/censored.hpp"
#include "structural/layout.hpp"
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
  vec mass, mass_inverse, log_mass, misfit, density_by_own[POINTS];
};

// Scratch for a vector of nodes in one row.
struct NodeWork {
  Shape whole;
  vec total, total_inverse, log_total, exponent, precision, dispersion, deviance;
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

}  // namespace
