// Revision 3's nodes: a mixture of Dirichlets, the widest of which is a jump.
//
// A branch's innovation under a component is that component's score, so its mean is zero. So is
// that of any sum of them, weighted by the components' posterior chances.
#pragma once

#include "common/censored.hpp"
#include "structural/nodes.hpp"
#include "structural/shapes.hpp"

namespace {

class JumpNodes {
 public:
  static constexpr bool JUMPS = true;

  explicit JumpNodes(const Layout& layout) : d(layout) {
    const size_t cells = size_t(d.T) * d.M;
    node_tape = node_tape_.get(cells), part_tape = part_tape_.get(cells * d.K * POINTS);
    proportions = proportions_.get(cells * d.K);
    for (int t = 0; t < d.T; ++t)
      if (d.rows[t].any_censored) crosses = crosses_.get(cells * d.K * POINTS);
  }

  void start_forward(double sigma) {
    store(factor, exp(sigma * load(d.tail.point) + load(d.tail.offset)));
    doubt = doubt_.zeros(d.M);
  }
  const vec* doubts() const { return doubt; }

  // The log density, less its constant.
  template <bool REPORT>
  ALWAYS_INLINE vec forward(int K, int t, int m, Node& node, Branch* branches) {
    const size_t cell = size_t(t) * d.M + m;
    const NodeRow& row = d.nodes[cell];
    const BranchRow* rows = d.branches + cell * K;
    const bool censored = d.rows[t].any_censored;
    const mask informative = row.informative > 0.;
    NodeTape& tape = node_tape[cell];
    Proportion* p = proportions + cell * K;
    Term* terms = part_tape + cell * K * POINTS;

    const vec varying = exp(node.exponent), per_total = 1. / node.total;
    vec seen = {}, floor = {};
    for (int k = 0; k < K; ++k) {
      p[k].value = branches[k].mass * per_total, p[k].inverse = node.total / branches[k].mass;
      seen += rows[k].observed * p[k].value, floor += rows[k].present * p[k].inverse;
    }
    tape.seen = seen = censored ? select(informative, seen, splat(1)) : splat(1);
    const vec per_seen = censored ? 1. / seen : seen, log_seen = censored ? log(seen) : vec{};
    vec divergence = {}, misfits = {};
    for (int k = 0; k < K; ++k) {
      p[k].misfit = row.informative * rows[k].observed *
                    (branches[k].log_mass - node.log_total - log_seen - rows[k].log_seen);
      divergence += p[k].value * p[k].misfit, misfits += p[k].misfit;
    }
    tape.by_exponent = varying * per_total;
    tape.usual = (varying + d.least[m]) * per_total;
    tape.precision = 1. / (tape.usual + doubt[m]);
    tape.doubted = doubt[m] * tape.precision;
    tape.deviance = 2. * divergence * row.per_freedom;

    vec density[POINTS];
    for (int g = 0; g < POINTS; ++g) {
      Component& own = tape.components[g];
      own.total = select(informative, factor[g] * tape.precision + d.shape_floor * floor, splat(NO_BRANCH));
      own.inverse = 1. / own.total;
      const Remainders whole = shifted_remainders(own.total * seen, own.inverse * per_seen);
      density[g] = whole.lgamma - own.total * divergence;
      if (K > 2) density[g] += 0.5 * row.freedom * log(own.total * seen);
      own.by_seen = 1. + whole.trigamma;
      for (int k = 0; k < K; ++k) {
        const Remainders at = shifted_remainders(own.total * p[k].value, own.inverse * p[k].inverse);
        Term& term = terms[g * K + k];
        density[g] -= rows[k].observed * at.lgamma;
        term.score = rows[k].observed * (whole.digamma - at.digamma - p[k].misfit);
        term.score_by_own = -1. - at.trigamma;
        term.scale = d.scaled_innovation ? 1. / (1. + at.trigamma) : splat(1);
        term.scale_by_own = d.scaled_innovation ? -at.slope * term.scale : vec{};
      }
    }
    if (censored) add_censored(K, rows, p, tape, terms, crosses + cell * K * POINTS, density);

    vec top = density[0], all = {};
    for (int g = 1; g < POINTS; ++g) top = select(density[g] > top, density[g], top);
    for (int g = 0; g < POINTS; ++g) {
      Component& own = tape.components[g];
      const vec below = density[g] - top;
      own.chance = d.tail.weight[g] * exp_unclamped(select(below < -700., splat(-700), below));
      if (K == 2) own.chance *= select(row.freedom > 0., root(own.total), splat(1));
      all += own.chance;
    }
    const vec per_all = row.informative / all, trusted = 1. - tape.doubted;
    vec score = {};
    for (int g = 0; g < POINTS; ++g) {
      Component& own = tape.components[g];
      own.chance *= per_all;
      vec spread = {};
      for (int k = 0; k < K; ++k) spread += p[k].value * terms[g * K + k].score;
      own.score = d.tail.score[g] + 2. * d.tail.slope[g] * row.per_freedom * own.total * spread;
      score += own.chance * own.score - d.tail.weight[g] * d.tail.score[g];
    }
    tape.score = score *= row.informative;
    node.score = trusted * score;
    for (int k = 0; k < K; ++k) {
      vec ordinary = {}, bounded = {}, jump = {};
      for (int g = 0; g < POINTS; ++g) {
        const vec weighted = tape.components[g].chance * terms[g * K + k].score * terms[g * K + k].scale;
        (g == JUMP ? jump : ordinary) += weighted;
        bounded += d.tail.bounded[g] * weighted;
      }
      branches[k].innovation[ORDINARY] = trusted * ordinary;
      branches[k].innovation[BOUNDED] = trusted * bounded;
      branches[k].innovation[LASTING] = tape.doubted * (ordinary + jump) + trusted * d.jump_gain * jump;
    }
    const vec jump_chance = tape.components[JUMP].chance;
    doubt[m] = select(informative, d.jump_doubt * jump_chance * tape.deviance * trusted, doubt[m]);
    if (REPORT) {
      node.precision = tape.precision * per_total, node.jump_chance = jump_chance * trusted;
      node.least_shape = splat(1e300);
      for (int k = 0; k < K; ++k) {
        const vec shape = (tape.precision + d.shape_floor * floor) * p[k].value;
        node.least_shape =
            select((rows[k].present > 0.) & (shape < node.least_shape), shape, node.least_shape);
      }
    }
    return row.informative * (top + log(all) + 0.5 * misfits);
  }

  void start_reverse() { doubt = doubt_.zeros(d.M), by_sigma = vec{}; }

  ALWAYS_INLINE void reverse(int K, int t, int m, Node& node, Branch* branches) {
    const size_t cell = size_t(t) * d.M + m;
    const NodeRow& row = d.nodes[cell];
    const BranchRow* rows = d.branches + cell * K;
    const NodeTape& tape = node_tape[cell];
    const Proportion* p = proportions + cell * K;
    const Term* terms = part_tape + cell * K * POINTS;
    const vec* cross = d.rows[t].any_censored ? crosses + cell * K * POINTS : nullptr;
    const vec trusted = 1. - tape.doubted, by_score = node.score * trusted;
    const vec by_new_doubt = row.informative * doubt[m] * d.jump_doubt;

    // By a component's chance times its scaled score, in a row that no jump came before.
    const auto plainly = [&](int g, int k) {
      const vec* bar = branches[k].innovation;
      return (g == JUMP ? d.jump_gain * bar[LASTING] : bar[ORDINARY]) + d.tail.bounded[g] * bar[BOUNDED];
    };
    vec by_chance[POINTS], mean = {};
    vec by_doubted = -node.score * tape.score - by_new_doubt * tape.components[JUMP].chance * tape.deviance;
    for (int g = 0; g < POINTS; ++g) {
      const Component& own = tape.components[g];
      by_chance[g] = by_score * own.score;
      if (g == JUMP) by_chance[g] += by_new_doubt * tape.deviance * trusted;
      for (int k = 0; k < K; ++k) {
        const vec scaled = terms[g * K + k].score * terms[g * K + k].scale, plain = plainly(g, k);
        const vec extra = branches[k].innovation[LASTING] - plain;
        by_chance[g] += (plain + tape.doubted * extra) * scaled;
        by_doubted += own.chance * scaled * extra;
      }
      mean += own.chance * by_chance[g];
    }

    const vec per_seen = cross ? 1. / tape.seen : splat(1);
    vec by_precision = {}, by_floor = {};
    for (int k = 0; k < K; ++k) branches[k].by_mass = vec{};
    for (int g = 0; g < POINTS; ++g) {
      const Component& own = tape.components[g];
      const vec by_density = own.chance * (1. + by_chance[g] - mean);
      const vec by_spread = own.chance * by_score * 2. * d.tail.slope[g] * row.per_freedom;
      const auto by_scaled = [&](int k) {
        const vec plain = plainly(g, k);
        return own.chance * terms[g * K + k].scale *
               (plain + tape.doubted * (branches[k].innovation[LASTING] - plain));
      };
      vec of_observed = {}, by_seen = {}, by_total = {};
      for (int k = 0; k < K; ++k) {
        const vec by_term = by_scaled(k) + by_spread * own.total * p[k].value;
        of_observed += rows[k].observed * by_term;
        if (cross) by_seen += by_term * cross[g * K + k] * own.total * tape.seen;
      }
      by_seen += of_observed * own.by_seen;
      for (int k = 0; k < K; ++k) {
        const Term& term = terms[g * K + k];
        const vec shape = own.total * p[k].value, scaled = by_scaled(k);
        vec by_shape = term.score * ((by_density + by_spread) * shape + scaled * term.scale_by_own) +
                       (scaled + by_spread * shape) * term.score_by_own +
                       rows[k].observed * p[k].value * per_seen * by_seen;
        if (cross) by_shape += of_observed * cross[g * K + k] * shape;
        by_shape *= rows[k].present;
        branches[k].by_mass += by_shape, by_total += by_shape;
      }
      const vec per_total = by_total * own.inverse, by_factor = per_total * factor[g] * tape.precision;
      by_floor += per_total, by_precision += by_factor, by_sigma += d.tail.point[g] * by_factor;
    }

    const vec by_deviance = by_new_doubt * tape.components[JUMP].chance * trusted * 2. * row.per_freedom;
    const vec by_dispersion = -(by_precision + by_doubted * tape.doubted) * tape.precision;
    vec by_total = -by_dispersion * tape.usual;
    for (int k = 0; k < K; ++k) {
      branches[k].by_mass +=
          by_deviance * p[k].value * p[k].misfit - rows[k].present * by_floor * d.shape_floor * p[k].inverse;
      by_total -= branches[k].by_mass;
    }
    for (int k = 0; k < K; ++k) branches[k].by_mass += rows[k].present * p[k].value * by_total;
    node.by_exponent = by_dispersion * tape.by_exponent;
    doubt[m] = select(row.informative > 0., by_dispersion + by_doubted * tape.precision, doubt[m]);
  }

  double sigma_adjoint() const { return sum(by_sigma); }

 private:
  static constexpr int JUMP = POINTS - 1;

  struct Proportion {
    vec value, inverse, misfit;  // The last is the log of the expected over the observed one.
  };
  // One branch under one component. The score is the log density's derivative by the shape.
  struct Term {
    vec score, score_by_own, scale, scale_by_own;
  };
  struct Component {
    vec total, inverse, chance, score;
    vec by_seen;  // Of an observed branch's score, by the observed branches' total shape.
  };
  struct NodeTape {
    vec usual, by_exponent;  // 1 / the total shape, if no jump came before.
    vec precision, doubted, deviance, score, seen;
    Component components[POINTS];
  };

  // The chances that branches lie below their limits. `cross` gets the second derivative of each
  // log chance by its two shapes.
  __attribute__((noinline)) void add_censored(int K, const BranchRow* rows, const Proportion* p,
                                              NodeTape& tape, Term* terms, vec* cross, vec* density) {
    for (int i = 0; i < K * POINTS; ++i) cross[i] = vec{};
    for (int k = 0; k < K; ++k)
      for (int l = 0; l < LANES; ++l) {
        if (rows[k].threshold[l] == 0) continue;
        vec total;
        for (int g = 0; g < POINTS; ++g) total[g] = tape.components[g].total[l];
        const vec a = total * p[k].value[l], b = total * tape.seen[l];
        const LogChance chance = log_beta_cdf<true>(rows[k].threshold[l], a, b);
        for (int g = 0; g < POINTS; ++g) {
          density[g][l] += chance.value[g];
          terms[g * K + k].score[l] = chance.by_log_a[g] / a[g];
          terms[g * K + k].score_by_own[l] = chance.by_a_twice[g] * a[g];
          cross[g * K + k][l] = chance.by_a_and_b[g];
          tape.components[g].by_seen[l] += chance.by_b_twice[g] * b[g];
          for (int i = 0; i < K; ++i)
            terms[g * K + i].score[l] += rows[i].observed[l] * chance.by_log_b[g] / b[g];
        }
      }
  }

  const Layout& d;
  double factor[POINTS];
  vec *doubt, by_sigma;  // What a jump adds to the next row's dispersion; in reverse, its adjoint.
  NodeTape* node_tape;
  Term* part_tape;
  Proportion* proportions;
  vec* crosses = nullptr;
  Scratch<NodeTape> node_tape_;
  Scratch<Term> part_tape_;
  Scratch<Proportion> proportions_;
  Scratch<vec> doubt_, crosses_;
};

}  // namespace
