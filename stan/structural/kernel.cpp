// structural.stan's likelihood: one pass forward through the rows, and one back for the gradient.
#include "structural/bounded_nodes.hpp"
#include "structural/jump_nodes.hpp"
#include "structural/tape.hpp"

namespace {

template <class Nodes>
template <Form FORM, bool REPORT>
double Kernel<Nodes>::forward(const double* theta, darma::StructuralReport* report) {
  const auto [J, N, W, K, P, M, R, S, has_cross_effects] = Sizes<FORM>(d);
  const double* scalar = theta + at.scalars;
  nodes.start_forward(scalar[SIGMA]);
  given = given_.zeros(P);
  for (int j = 0; j < J; ++j) {
    PartParameters& own = given[j / LANES];
    own.level_gain[j % LANES] = theta[at.level_gain + j], own.b[j % LANES] = theta[at.b + j];
    own.slope_gain[j % LANES] = theta[at.slope_gain + j], own.a[j % LANES] = theta[at.a + j];
  }
  vec *gamma = gamma_.zeros(M), *beta = beta_.zeros(R * P);
  spread(gamma, theta + at.gamma, N);
  for (int r = 0; r < R; ++r) spread(beta + r * P, theta + at.beta + r * J, J);

  PartState* parts = parts_.zeros(P);
  NodeState* states = states_.zeros(M);
  vec *waves = waves_.zeros(P * W), *seasonal = seasonal_.zeros(P), *eta = eta_.get(P);
  vec *masses = masses_.zeros(P + M + 1), *paths = paths_.zeros(d.nowhere + LANES);
  vec* own = own_.zeros(M * K * LANES);
  Branch two[2], *branches = FORM == ANY ? branches_.get(K) : two;
  lane* mass = lanes(masses);
  vec log_lik = {}, least_share = splat(1), least_precision = splat(1e300), least_shape = least_precision;
  for (int i = 0; i < W; ++i)
    for (int j = 0; j < J; ++j) {
      const double start = waves[j / LANES * W + i][j % LANES] = d.wave_start[i * J + j];
      seasonal[j / LANES][j % LANES] += start * d.w[i];
    }

  for (int t = 0; t < d.T; ++t) {
    const Row& row = d.rows[t];
    const PartRow* part_rows = d.parts + size_t(t) * P;
    PartTape* part = part_tape + size_t(t) * P;
    for (int p = 0; p < P; ++p) {
      eta[p] = parts[p].level + parts[p].transient + seasonal[p];
      for (int r = 0; r < R; ++r) eta[p] += beta[r * P + p] * d.x[size_t(t) * R + r];
      masses[p] = part_rows[p].scored * exp(eta[p]);
    }
    for (int n = 0; n < N; ++n) {
      double total = mass[d.kids[n * K]];
      for (int k = 1; k < K; ++k) total += mass[d.kids[n * K + k]];
      mass[d.node(n)] = total;
    }
    const double all = row.any_scored ? mass[d.node(N - 1)] : 1, scale = 1 / all;
    double by_covariates = 0;
    for (int s = 0; s < S; ++s) by_covariates += theta[at.delta + s] * d.z[size_t(t) * S + s];

    const size_t first = size_t(t) * M;
    vec scores = {}, jump_chance = {};
    for (int m = 0; m < M; ++m) {
      const BranchRow* rows = d.branches + (first + m) * K;
      const mask splits = d.nodes[first + m].per_freedom > 0.;
      NodeTape& tape = node_tape[first + m];
      Node node;
      vec total = {}, log_product = {};
      for (int k = 0; k < K; ++k) {
        const vec gathered = gather(mass, d.vertex + (m * K + k) * LANES) * scale;
        total += gathered;
        branches[k].mass = select(splits & (rows[k].present > 0.), gathered, splat(1));
        log_product += branches[k].log_mass = log(branches[k].mass);
      }
      node.total = select(splits, total, splat(1)), node.log_total = log(node.total);
      tape.balance = log_product - node.log_total - d.balance[m];
      node.exponent = d.balance[m] + gains.log_F[first + m] - gamma[m] - by_covariates - states[m].fast -
                      states[m].slow + scalar[POWER] * tape.balance;
      log_lik += nodes.template forward<REPORT>(K, t, m, node, branches);
      scores += tape.score = node.score;
      for (int k = 0; k < K; ++k) {
        proportions[(first + m) * K + k] = rows[k].present * branches[k].mass / node.total;
        const vec* each = branches[k].innovation;
        transpose(each[ORDINARY], each[BOUNDED], each[LASTING], vec{}, own + (m * K + k) * LANES);
      }
      if (REPORT) {
        least_precision =
            select(splits & (node.precision < least_precision), node.precision, least_precision);
        least_shape = select(splits & (node.least_shape < least_shape), node.least_shape, least_shape);
        jump_chance = select(node.jump_chance > jump_chance, node.jump_chance, jump_chance);
      }
    }
    if (REPORT && report->jump_chance) report->jump_chance[t] = largest(jump_chance);
    const double common = sum(scores) * row.per_informative;
    for (int m = 0; m < M; ++m) {
      const NodeRow& node_row = d.nodes[first + m];
      NodeTape& tape = node_tape[first + m];
      tape.from_common = node_row.informative * (common - tape.score);
      tape.score += scalar[COMMON] * tape.from_common, tape.fast = states[m].fast;
      states[m].fast = scalar[RHO] * states[m].fast + scalar[KAPPA] * tape.score;
      states[m].slow += (scalar[KAPPA_SLOW] + node_row.early_gain) * tape.score;
    }

    // Down the tree, the lanes are the channels.
    for (int n = N - 1; n >= 0; --n)
      for (int k = 0; k < K; ++k) paths[d.kids[n * K + k]] = paths[d.node(n)] + own[slot(n, k, K)];
    vec reference = {};
    if (JUMPS)
      for (int j = 0; j < J; ++j) reference += part_rows[j / LANES].reference[j % LANES] * paths[j];
    for (int p = 0; p < P; ++p) {
      const vec* path = paths + p * LANES;
      vec each[LANES];
      transpose(path[0] - reference, path[1] - reference, path[2] - reference, path[3] - reference, each);
      part[p].ordinary = part_rows[p].ordinary_weight * each[ORDINARY];
      part[p].bounded = part_rows[p].scored * part_rows[p].trust * each[BOUNDED];
      if (JUMPS) parts[p].level += part_rows[p].scored * each[LASTING];
      if (REPORT)
        least_share = select((part_rows[p].scored > 0.) & (masses[p] * scale < least_share),
                             masses[p] * scale, least_share);
    }
    if (has_cross_effects)
      for (int j = 0; j < J; ++j)
        for (int i = 0; i < J - 1; ++i) {
          const int other = i + (i >= j);
          parts[j / LANES].transient[j % LANES] += part_rows[j / LANES].scored[j % LANES] *
                                                   theta[at.C + i * J + j] *
                                                   part[other / LANES].ordinary[other % LANES];
        }
    for (int p = 0; p < P; ++p) {
      PartState& state = parts[p];
      const PartRow& cell = part_rows[p];
      const vec *G = gains.at(d, t, p), e = part[p].ordinary, bounded = part[p].bounded;
      if (row.any_restarted)
        state.level += cell.restarted * (cell.log_y + __builtin_log(all) - row.log_filled - eta[p]);
      part[p].transient = state.transient + given[p].b * e + G[W + TRANSIENT] * bounded;
      part[p].slope = cell.trust * state.slope + (given[p].slope_gain + G[W + SLOPE]) * bounded;
      vec move = part[p].slope * restraint(part[p].slope);
      if (JUMPS) {
        part[p].excess = state.excess + given[p].level_gain * e + G[W + EXCESS] * bounded;
        state.growth += cell.growth_gain * given[p].level_gain * bounded;
        move += cell.trust * state.growth - scalar[REVERSION] * part[p].excess;
        state.excess = d.excess_kept * (part[p].excess + move);
      }
      state.level += given[p].level_gain * e + G[W + LEVEL] * bounded + move;
      state.transient = given[p].a * part[p].transient, state.slope = scalar[MOMENTUM] * part[p].slope;
      seasonal[p] = push_seasons(W, waves + p * W, bounded, G, d.next_regressors(t));
    }
  }

  if (REPORT) {
    report->extremes = {-largest(-least_share), -largest(-least_precision), -largest(-least_shape)};
    for (int j = 0; j < J; ++j) {
      const int p = j / LANES, l = j % LANES;
      const PartState& state = parts[p];
      const vec each[] = {state.level, state.transient, state.slope, state.excess, state.growth};
      for (int i = 0; i < darma::PART_STATES; ++i) report->parts[i * J + j] = each[i][l];
      for (int i = 0; i < W; ++i) report->waves[i * J + j] = waves[p * W + i][l];
    }
    for (int n = 0; n < N; ++n) {
      const int m = n / LANES;
      const vec each[] = {states[m].fast, states[m].slow, nodes.doubts()[m]};
      for (int i = 0; i < darma::NODE_STATES; ++i) report->nodes[i * N + n] = each[i][n % LANES];
    }
  }
  // `log` makes a number of a NaN, so a state that has overflowed is made to show here.
  for (int p = 0; p < P; ++p) log_lik += 0. * parts[p].level;
  return d.constant + sum(log_lik);
}

template <class Nodes>
template <Form FORM>
void Kernel<Nodes>::reverse(const double* theta, double* gradient) {
  const auto [J, N, W, K, P, M, R, S, has_cross_effects] = Sizes<FORM>(d);
  const double* scalar = theta + at.scalars;
  for (int i = 0; i < at.tuning; ++i) gradient[i] = 0;
  nodes.start_reverse();
  PartState* parts = parts_.zeros(P);
  PartParameters* by_given = by_given_.zeros(P);
  NodeState* states = states_.zeros(M);
  vec *waves = waves_.zeros(P * W), *eta = eta_.zeros(P), *gamma = gamma_.zeros(M),
      *beta = beta_.zeros(R * P);
  vec *paths = paths_.zeros(d.nowhere + LANES), *own = own_.zeros(M * K * LANES),
      *moved = moved_.get(P * CHANNELS);
  lane* mass = lanes(masses_.zeros(P + M + 1));
  Branch two[2], *branches = FORM == ANY ? branches_.get(K) : two;
  vec by[SCALARS] = {};

  for (int t = d.T - 1; t >= 0; --t) {
    const PartRow* part_rows = d.parts + size_t(t) * P;
    const PartTape* part = part_tape + size_t(t) * P;
    for (int p = 0; p < P; ++p) {
      PartState& state = parts[p];
      const PartRow& cell = part_rows[p];
      const vec *G = gains.at(d, t, p), e = part[p].ordinary, bounded = part[p].bounded;
      by_given[p].a += state.transient * part[p].transient, by[MOMENTUM] += state.slope * part[p].slope;
      vec move = state.level;
      if (JUMPS) {
        move += d.excess_kept * state.excess;
        by[REVERSION] -= move * part[p].excess;
        state.excess = d.excess_kept * state.excess - scalar[REVERSION] * move;
        state.growth += cell.trust * move;
      }
      const vec held = restraint(part[p].slope), of_level_gain = state.level + state.excess;
      const vec of_growth = state.growth * cell.growth_gain;
      state.transient *= given[p].a, state.slope = state.slope * scalar[MOMENTUM] + move * held * held * held;
      by_given[p].level_gain += of_level_gain * e + of_growth * bounded;
      by_given[p].b += state.transient * e, by_given[p].slope_gain += state.slope * bounded;
      // `eta` still holds the next row's adjoint.
      vec *s = waves + p * W, *each = moved + p * CHANNELS;
      each[BOUNDED] = push_seasons(W, s, eta[p], d.next_regressors(t), G) + state.level * G[W + LEVEL] +
                      state.transient * G[W + TRANSIENT] +
                      state.slope * (given[p].slope_gain + G[W + SLOPE]) + state.excess * G[W + EXCESS] +
                      of_growth * given[p].level_gain;
      each[ORDINARY] = of_level_gain * given[p].level_gain + state.transient * given[p].b;
      each[LASTING] = state.level;
      if (pilot) {
        vec* G_bar = gains_bar.at(d, t, p);
        for (int i = 0; i < W; ++i) G_bar[i] = s[i] * bounded;
        G_bar[W + LEVEL] = state.level * bounded, G_bar[W + SLOPE] = state.slope * bounded;
        G_bar[W + TRANSIENT] = state.transient * bounded, G_bar[W + EXCESS] = state.excess * bounded;
      }
      state.slope *= cell.trust;
    }
    if (has_cross_effects)
      for (int j = 0; j < J; ++j)
        for (int i = 0; i < J - 1; ++i) {
          const int other = i + (i >= j);
          const double pull = part_rows[j / LANES].scored[j % LANES] * parts[j / LANES].transient[j % LANES];
          gradient[at.C + i * J + j] += pull * part[other / LANES].ordinary[other % LANES];
          moved[other / LANES * CHANNELS + ORDINARY][other % LANES] += pull * theta[at.C + i * J + j];
        }
    for (int p = 0; p < P; ++p) {
      const PartRow& cell = part_rows[p];
      const vec* each = moved + p * CHANNELS;
      transpose(cell.ordinary_weight * each[ORDINARY], cell.scored * cell.trust * each[BOUNDED],
                cell.scored * each[LASTING], vec{}, paths + p * LANES);
    }
    if (JUMPS) {
      vec reference = {};
      for (int j = 0; j < J; ++j) reference += paths[j];
      for (int j = 0; j < J; ++j) paths[j] -= part_rows[j / LANES].reference[j % LANES] * reference;
    }
    for (int n = 0; n < N; ++n) {
      vec whole = paths[d.kids[n * K]];
      for (int k = 1; k < K; ++k) whole += paths[d.kids[n * K + k]];
      paths[d.node(n)] = whole;
    }

    const size_t first = size_t(t) * M;
    const auto by_score = [&](int m) {
      const NodeRow& row = d.nodes[first + m];
      return row.informative *
             (scalar[KAPPA] * states[m].fast + (scalar[KAPPA_SLOW] + row.early_gain) * states[m].slow);
    };
    vec by_common = {}, by_scale = {}, by_exponents = {};
    for (int m = 0; JUMPS && m < M; ++m) by_common += by_score(m);
    const double common = sum(by_common) * d.rows[t].per_informative;
    for (int m = 0; m < M; ++m) {
      const NodeTape& tape = node_tape[first + m];
      NodeState& state = states[m];
      const vec score = by_score(m);
      by[RHO] += state.fast * tape.fast, by[KAPPA] += state.fast * tape.score;
      by[KAPPA_SLOW] += state.slow * tape.score, by[COMMON] += score * tape.from_common;
      Node node;
      node.score = d.nodes[first + m].informative * (score + scalar[COMMON] * (common - score));
      for (int k = 0; k < K; ++k) {
        const int* child = d.vertex + (m * K + k) * LANES;
        vec each[LANES];
        transpose(paths[child[0]], paths[child[1]], paths[child[2]], paths[child[3]], each);
        for (int c = 0; c < CHANNELS; ++c) branches[k].innovation[c] = each[c];
      }
      nodes.reverse(K, t, m, node, branches);
      const vec exponent = node.by_exponent, balance = exponent * scalar[POWER];
      by[POWER] += exponent * tape.balance, gamma[m] -= exponent, by_exponents += exponent;
      state.fast = state.fast * scalar[RHO] - exponent, state.slow -= exponent;
      if (pilot) gains_bar.log_F[first + m] = exponent;
      for (int k = 0; k < K; ++k) {
        const size_t branch = (first + m) * K + k;
        const mask used = d.nodes[first + m].per_freedom * d.branches[branch].present > 0.;
        by_scale += own[m * K + k] =
            select(used, branches[k].by_mass + balance * (1. - proportions[branch]), vec{});
      }
    }
    for (int s = 0; s < S; ++s) gradient[at.delta + s] -= sum(by_exponents) * d.z[size_t(t) * S + s];

    if (d.rows[t].any_restarted)
      for (int p = 0; p < P; ++p) by_scale -= part_rows[p].restarted * parts[p].level;
    // A node's log mass moves with a branch's in proportion. The root's divides every mass.
    mass[d.node(N - 1)] = -sum(by_scale);
    const lane* proportion = lanes(proportions + first * K);
    for (int n = N - 1; n >= 0; --n)
      for (int k = 0; k < K; ++k)
        mass[d.kids[n * K + k]] = mass[d.node(n)] * proportion[slot(n, k, K)] + lanes(own)[slot(n, k, K)];
    for (int p = 0; p < P; ++p) {
      eta[p] = in_order(mass + p * LANES) - part_rows[p].restarted * parts[p].level;
      parts[p].level += eta[p], parts[p].transient += eta[p];
      for (int r = 0; r < R; ++r) beta[r * P + p] += eta[p] * d.x[size_t(t) * R + r];
    }
  }

  for (int i = 0; i < SCALARS; ++i) gradient[at.scalars + i] = sum(by[i]);
  gradient[at.scalars + SIGMA] = nodes.sigma_adjoint();
  for (int n = 0; n < N; ++n) gradient[at.gamma + n] = lanes(gamma)[n];
  for (int j = 0; j < J; ++j) {
    const int p = j / LANES, l = j % LANES;
    gradient[at.level_gain + j] = by_given[p].level_gain[l], gradient[at.b + j] = by_given[p].b[l];
    gradient[at.slope_gain + j] = by_given[p].slope_gain[l], gradient[at.a + j] = by_given[p].a[l];
    for (int r = 0; r < R; ++r) gradient[at.beta + r * J + j] = beta[r * P + p][l];
  }
}

}  // namespace

namespace darma::INSTRUCTION_SET {

void* structural_prepare(const StructuralData& data) {
  return data.has_jumps ? static_cast<AnyKernel*>(new Kernel<JumpNodes>(data))
                        : new Kernel<BoundedNodes>(data);
}

double structural(void* prepared, const double* theta, double* gradient, StructuralReport* report) {
  return static_cast<AnyKernel*>(prepared)->run(theta, gradient, report);
}

}  // namespace darma::INSTRUCTION_SET
