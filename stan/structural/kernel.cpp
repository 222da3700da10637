// structural.stan's likelihood: one pass forward through the rows, and one back for the gradient.
#include "structural/gains.hpp"
#include "structural/splits.hpp"

namespace {

enum { A, MOMENTUM, POWER, RHO, KAPPA, KAPPA_SLOW, SIGMA, SCALARS };

// No row waits for another's density, so that is left until this many vectors of nodes have one
// due. Short loops over them let the processor work on several at once.
constexpr int CELLS_AT_ONCE = 4;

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
  int level_gain = 0, b, slope_gain, scalars, gamma, delta, beta, C, tuning;

  explicit Parameters(const Layout& d)
      : b(d.J),
        slope_gain(2 * d.J),
        scalars(3 * d.J),
        gamma(scalars + SCALARS),
        delta(gamma + d.N),
        beta(delta + d.S),
        C(beta + d.J * d.R),
        tuning(C + d.has_cross_effects * d.J * (d.J - 1)) {}
};

// These hold values in the forward pass, and adjoints in the reverse one.
struct PartState {
  vec level, transient, slope;
};
struct NodeState {
  vec fast, slow;
};

struct PartTape {
  vec epsilon, bounded, transient, slope;  // The last two before they decay.
};
struct NodeTape {
  vec precision_by_exponent, balance, shrink, score, score_by_deviance, fast;
};

class Kernel {
 public:
  explicit Kernel(const darma::StructuralData& data) : d(data), at(d), pilot(!data.tuning) {
    gains.reserve(d);
    if (pilot)
      gains_bar.reserve(d);
    else
      seasonal_kalman.run(d, data.tuning, gains);
    part_tape = part_tape_.get(size_t(d.T) * d.P), node_tape = node_tape_.get(size_t(d.T) * d.M);
    branch_tape = branch_tape_.get(size_t(d.T) * d.M * d.K);
  }

  double run(const double* theta, double* gradient, darma::StructuralReport* report) {
    if (pilot) seasonal_kalman.run(d, theta + at.tuning, gains);
    if (report) return d.K == 2 ? forward<TREE, true>(theta, report) : forward<ANY, true>(theta, report);
    const bool plain = d.K == 2 && !d.R && !d.S && !d.has_cross_effects;
    const double value = plain && d.P == 1 ? both_passes<SMALL_TREE>(theta, gradient)
                         : d.K == 2        ? both_passes<TREE>(theta, gradient)
                                           : both_passes<ANY>(theta, gradient);
    if (!gradient) return value;
    if (pilot) seasonal_kalman.pull_back(d, theta + at.tuning, gains, gains_bar, gradient + at.tuning);
    return value;
  }

  static void* operator new(size_t bytes) { return aligned_alloc(sizeof(vec), bytes); }

 private:
  // The mean of the softened deviance under the model, and its derivative by σ.
  void expect_score(const Tails& tails) {
    vec mean = {}, slope = {};
    for (int i = 0; i < d.I; ++i) {
      const vec deviance = d.chi_points[i] / tails.factor, inverse = 1. / (deviance + d.score_bound);
      const vec term = d.chi_weights[i] * (d.score_bound + 1) * deviance * inverse;
      mean += term, slope -= term * d.score_bound * inverse;
    }
    expected_score = sum(mean * load(TAIL_WEIGHT));
    expected_score_by_sigma = sum(slope * load(TAIL_WEIGHT) * load(TAIL_POINT));
  }

  ALWAYS_INLINE vec densities(int K, int M, int from_row, int to_row, BranchWork* work, NodeWork* both,
                              const Tails& tails) {
    const size_t first = size_t(from_row) * M;
    const int cells = (to_row - from_row) * M;
    for (int t = from_row, c = 0; t < to_row; ++t)
      for (int m = 0; m < M; ++m, ++c)
        set_components(K, d.nodes[first + c], d.branches + (first + c) * K, d.rows[t].any_censored,
                       work + c * K, both[c], tails);
    for (int c = 0; c < cells; ++c) weigh_components(both[c]);
    vec total = {}, by_sigma = {};
    for (int c = 0; c < cells; ++c)
      total +=
          log_density(K, d.nodes[first + c], work + c * K, both[c], branch_tape + (first + c) * K, by_sigma);
    density_by_sigma += by_sigma;
    return total;
  }

  template <Form FORM>
  double both_passes(const double* theta, double* gradient) {
    const double value = forward<FORM, false>(theta, nullptr);
    if (gradient) reverse<FORM>(theta, gradient);
    return value;
  }

  // A report needs no density.
  template <Form FORM, bool REPORT>
  double forward(const double* theta, darma::StructuralReport* report) {
    const auto [J, N, W, K, P, M, R, S, has_cross_effects] = Sizes<FORM>(d);
    const double* scalar = theta + at.scalars;
    const Tails tails(scalar[SIGMA]);
    expect_score(tails);
    level_gain = level_gain_.get(P), b = b_.get(P), slope_gain = slope_gain_.get(P);
    vec *gamma = gamma_.get(M), *beta = beta_.get(R * P);
    spread(level_gain, theta + at.level_gain, J), spread(b, theta + at.b, J);
    spread(slope_gain, theta + at.slope_gain, J), spread(gamma, theta + at.gamma, N);
    for (int r = 0; r < R; ++r) spread(beta + r * P, theta + at.beta + r * J, J);

    PartState* parts = parts_.zeros(P);
    NodeState* nodes = nodes_.zeros(M);
    vec *waves = waves_.zeros(P * W), *seasonal = seasonal_.zeros(P), *eta = eta_.get(P);
    vec *masses = vertices_.zeros(P + M + 1), *own = own_.zeros(2 * (M * K + 1)),
        *own_bounded = own + M * K + 1;
    lane *mass = lanes(masses), *path = paths_.zeros(2 * (d.nowhere + 1)),
         *path_bounded = path + d.nowhere + 1;
    const int batch = (CELLS_AT_ONCE + M - 1) / M;  // In rows.
    BranchWork* batch_work = work_.get(batch * M * K);
    NodeWork* batch_nodes = node_work_.get(batch * M);
    vec log_lik = {}, least_share = splat(1), least_precision = splat(1e300), least_shape = least_precision;
    density_by_sigma = vec{};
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
      NodeWork* node_work = batch_nodes + t % batch * M;
      BranchWork* branch_work = batch_work + t % batch * M * K;
      for (int m = 0; m < M; ++m) {
        const BranchRow* rows = d.branches + (first + m) * K;
        BranchWork* work = branch_work + m * K;
        NodeWork& both = node_work[m];
        vec total = {}, log_product = {};
        for (int k = 0; k < K; ++k) {
          const vec gathered = gather(mass, d.vertex + (m * K + k) * LANES) * scale;
          total += gathered;
          work[k].mass = select(rows[k].present > 0., gathered, splat(1));
          log_product += work[k].log_mass = log(work[k].mass);
        }
        both.total = select(d.nodes[first + m].per_freedom > 0., total, splat(1));
        both.log_total = log(both.total);
        const vec balance = node_tape[first + m].balance = log_product - both.log_total - d.balance[m];
        both.exponent = d.balance[m] + gains.log_F[first + m] - gamma[m] - by_covariates - nodes[m].fast -
                        nodes[m].slow + scalar[POWER] * balance;
      }
      for (int m = 0; m < M; ++m) {
        NodeWork& both = node_work[m];
        const vec varying = exp(both.exponent);
        both.dispersion = varying + d.least[m], both.precision = 1. / both.dispersion;
        node_tape[first + m].precision_by_exponent = -varying * both.precision;
        both.total_inverse = 1. / both.total;
        for (int k = 0; k < K; ++k) branch_work[m * K + k].mass_inverse = 1. / branch_work[m * K + k].mass;
      }
      for (int m = 0; m < M; ++m) {
        const NodeRow& node_row = d.nodes[first + m];
        const BranchRow* rows = d.branches + (first + m) * K;
        BranchTape* tape = branch_tape + (first + m) * K;
        NodeWork& both = node_work[m];
        Shape& whole = both.whole;
        const mask splits = node_row.per_freedom > 0.;
        whole.set(select(splits, both.precision * both.total, splat(NO_BRANCH)),
                  select(splits, both.dispersion * both.total_inverse, splat(1 / NO_BRANCH)), tails);
        vec deviance = {};
        for (int k = 0; k < K; ++k) {
          const mask used = splits & (rows[k].present > 0.);
          BranchWork& branch = branch_work[m * K + k];
          branch.shape.set(select(used, both.precision * branch.mass, splat(NO_BRANCH)),
                           select(used, both.dispersion * branch.mass_inverse, splat(1 / NO_BRANCH)), tails);
          const Shape& shape = branch.shape;
          branch.misfit = select(used, branch.log_mass - both.log_total - rows[k].log_filled, vec{});
          deviance += tape[k].deviance_by_own = 2. * node_row.per_freedom * shape.value * branch.misfit;
          const double scaled = d.scaled_innovation;
          const vec factor = select(used, 1. / (1. + scaled * shape.mean_trigamma), vec{});
          const vec innovation = (whole.mean_digamma - shape.mean_digamma - branch.misfit) * factor;
          own[m * K + k] = innovation;
          if (REPORT) {
            least_shape = select(used & (shape.value < least_shape), shape.value, least_shape);
            continue;
          }
          tape[k].innovation = innovation;
          tape[k].by_own = -(1. + shape.mean_trigamma + scaled * innovation * shape.mean_slope) * factor;
          tape[k].by_total = (1. + whole.mean_trigamma) * factor;
          tape[k].by_sigma = (whole.digamma_by_sigma - shape.digamma_by_sigma -
                              scaled * innovation * shape.trigamma_by_sigma) *
                             factor;
          tape[k].proportion = select(splits, branch.mass * both.total_inverse, splat(1)) * rows[k].present;
        }
        both.deviance = deviance;
        if (REPORT)
          least_precision =
              select(splits & (both.precision < least_precision), both.precision, least_precision);
      }
      for (int m = 0; m < M; ++m) {
        const NodeRow& node_row = d.nodes[first + m];
        NodeTape& node = node_tape[first + m];
        const vec deviance = node_work[m].deviance, softening = 1. / (deviance + d.score_bound);
        const vec shrink = node.shrink = d.bound / root(d.bound * d.bound + deviance);
        for (int k = 0; k < K; ++k) own_bounded[m * K + k] = shrink * own[m * K + k];
        const vec score =
            node_row.informative * (expected_score - (d.score_bound + 1) * deviance * softening);
        node.score = score, node.fast = nodes[m].fast;
        node.score_by_deviance =
            node_row.informative * softening * softening * (-d.score_bound * (d.score_bound + 1));
        nodes[m].fast = scalar[RHO] * nodes[m].fast + scalar[KAPPA] * score;
        nodes[m].slow += (scalar[KAPPA_SLOW] + node_row.early_gain) * score;
      }

      for (int n = N - 1; n >= 0; --n) {
        const double above = path[d.node(n)], above_bounded = path_bounded[d.node(n)];
        for (int k = 0; k < K; ++k) {
          const int child = d.kids[n * K + k];
          path[child] = above + lanes(own)[slot(n, k, K)];
          path_bounded[child] = above_bounded + lanes(own_bounded)[slot(n, k, K)];
        }
      }
      for (int p = 0; p < P; ++p) {
        part[p].epsilon = part_rows[p].scored * in_order(path + p * LANES);
        part[p].bounded = part_rows[p].scored * in_order(path_bounded + p * LANES);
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
                                                     part[other / LANES].epsilon[other % LANES];
          }
      for (int p = 0; p < P; ++p) {
        PartState& state = parts[p];
        const vec *G = gains.at(d, t, p), e = part[p].epsilon, bounded = part[p].bounded;
        if (row.any_restarted)
          state.level +=
              part_rows[p].restarted * (part_rows[p].log_y + __builtin_log(all) - row.log_filled - eta[p]);
        part[p].transient = state.transient + b[p] * e + G[W + TRANSIENT] * bounded;
        part[p].slope = state.slope + (slope_gain[p] + G[W + SLOPE]) * bounded;
        state.level += level_gain[p] * e + G[W + LEVEL] * bounded + part[p].slope;
        state.transient = scalar[A] * part[p].transient, state.slope = scalar[MOMENTUM] * part[p].slope;
        const double* next = d.w + size_t(t + 1 < d.T ? t + 1 : t) * W;
        vec *s = waves + p * W, sums[4] = {};
        int i = 0;
        for (; i + 4 <= W; i += 4)
          for (int u = 0; u < 4; ++u) sums[u] += (s[i + u] += G[i + u] * bounded) * next[i + u];
        for (; i < W; ++i) sums[0] += (s[i] += G[i] * bounded) * next[i];
        seasonal[p] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
      }
      if (!REPORT && (t % batch == batch - 1 || t == d.T - 1))
        log_lik += densities(K, M, t - t % batch, t + 1, batch_work, batch_nodes, tails);
    }

    if (REPORT) {
      report->extremes = {-largest(-least_share), -largest(-least_precision), -largest(-least_shape)};
      for (int j = 0; j < J; ++j) {
        const int p = j / LANES, l = j % LANES;
        report->level[j] = parts[p].level[l], report->transient[j] = parts[p].transient[l];
        report->slope[j] = parts[p].slope[l];
        for (int i = 0; i < W; ++i) report->waves[i * J + j] = waves[p * W + i][l];
      }
      for (int n = 0; n < N; ++n)
        report->fast[n] = nodes[n / LANES].fast[n % LANES],
        report->slow[n] = nodes[n / LANES].slow[n % LANES];
    }
    return d.constant + sum(log_lik);
  }

  template <Form FORM>
  void reverse(const double* theta, double* gradient) {
    const auto [J, N, W, K, P, M, R, S, has_cross_effects] = Sizes<FORM>(d);
    const double* scalar = theta + at.scalars;
    for (int i = 0; i < at.tuning; ++i) gradient[i] = 0;
    PartState *parts = parts_.zeros(P), *by_gain = by_gain_.zeros(P);
    NodeState* nodes = nodes_.zeros(M);
    vec *waves = waves_.zeros(P * W), *eta = eta_.zeros(P), *gamma = gamma_.zeros(M),
        *beta = beta_.zeros(R * P);
    vec *epsilons = vertices_.zeros(P + M + 1), *boundeds = bounded_.zeros(P + M + 1),
        *own = own_.zeros(2 * (M * K + 1));
    lane *epsilon = lanes(epsilons), *bounded = lanes(boundeds), *mass = paths_.zeros(2 * (d.nowhere + 1));
    vec by[SCALARS] = {}, score_total = {}, two[2], *by_shape = FORM != ANY ? two : by_shape_.get(K);

    for (int t = d.T - 1; t >= 0; --t) {
      const PartRow* part_rows = d.parts + size_t(t) * P;
      const PartTape* part = part_tape + size_t(t) * P;
      for (int p = 0; p < P; ++p) {
        PartState& state = parts[p];
        const vec* G = gains.at(d, t, p);
        by[A] += state.transient * part[p].transient, by[MOMENTUM] += state.slope * part[p].slope;
        state.transient *= scalar[A], state.slope = state.slope * scalar[MOMENTUM] + state.level;
        by_gain[p].level += state.level * part[p].epsilon,
            by_gain[p].transient += state.transient * part[p].epsilon;
        by_gain[p].slope += state.slope * part[p].bounded;
        // `eta` still holds the next row's adjoint.
        const double* next = d.w + size_t(t + 1 < d.T ? t + 1 : t) * W;
        vec *s = waves + p * W, sums[4] = {};
        const vec later = eta[p];
        int i = 0;
        for (; i + 4 <= W; i += 4)
          for (int u = 0; u < 4; ++u) sums[u] += (s[i + u] += later * next[i + u]) * G[i + u];
        for (; i < W; ++i) sums[0] += (s[i] += later * next[i]) * G[i];
        epsilons[p] = part_rows[p].scored * (state.level * level_gain[p] + state.transient * b[p]);
        boundeds[p] = part_rows[p].scored *
                      ((sums[0] + sums[1]) + (sums[2] + sums[3]) + state.level * G[W + LEVEL] +
                       state.transient * G[W + TRANSIENT] + state.slope * (slope_gain[p] + G[W + SLOPE]));
        if (pilot) {
          vec* G_bar = gains_bar.at(d, t, p);
          for (i = 0; i < W; ++i) G_bar[i] = s[i] * part[p].bounded;
          G_bar[W + LEVEL] = state.level * part[p].bounded, G_bar[W + SLOPE] = state.slope * part[p].bounded;
          G_bar[W + TRANSIENT] = state.transient * part[p].bounded;
        }
      }
      if (has_cross_effects)
        for (int j = 0; j < J; ++j)
          for (int i = 0; i < J - 1; ++i) {
            const int other = i + (i >= j);
            const double pull =
                part_rows[j / LANES].scored[j % LANES] * parts[j / LANES].transient[j % LANES];
            gradient[at.C + i * J + j] += pull * part[other / LANES].epsilon[other % LANES];
            epsilon[other] += pull * theta[at.C + i * J + j] * part_rows[other / LANES].scored[other % LANES];
          }
      for (int n = 0; n < N; ++n) {
        double whole = epsilon[d.kids[n * K]], whole_bounded = bounded[d.kids[n * K]];
        for (int k = 1; k < K; ++k)
          whole += epsilon[d.kids[n * K + k]], whole_bounded += bounded[d.kids[n * K + k]];
        epsilon[d.node(n)] = whole, bounded[d.node(n)] = whole_bounded;
      }

      vec by_scale = {}, by_exponents = {};
      for (int m = 0; m < M; ++m) {
        const size_t cell = size_t(t) * M + m;
        const NodeTape& node = node_tape[cell];
        const BranchTape* tape = branch_tape + cell * K;
        NodeState& state = nodes[m];
        const vec score =
            scalar[KAPPA] * state.fast + (scalar[KAPPA_SLOW] + d.nodes[cell].early_gain) * state.slow;
        by[RHO] += state.fast * node.fast, by[KAPPA] += state.fast * node.score,
            by[KAPPA_SLOW] += state.slow * node.score;
        score_total += score * d.nodes[cell].informative;
        vec shrink = {}, by_total = {}, by_precision = {}, balanced = {};
        for (int k = 0; k < K; ++k) {
          const int* child = d.vertex + (m * K + k) * LANES;
          const vec of_bounded = gather(bounded, child),
                    innovation = gather(epsilon, child) + node.shrink * of_bounded;
          shrink += of_bounded * tape[k].innovation;
          by_total += innovation * tape[k].by_total, by[SIGMA] += innovation * tape[k].by_sigma;
          by_shape[k] = tape[k].density_by_own + innovation * tape[k].by_own;
        }
        const vec deviance = score * node.score_by_deviance -
                             shrink * (node.shrink * node.shrink * node.shrink * (0.5 / (d.bound * d.bound)));
        for (int k = 0; k < K; ++k)
          by_precision += by_shape[k] += deviance * tape[k].deviance_by_own + by_total * tape[k].proportion;
        const vec exponent = by_precision * node.precision_by_exponent, balance = exponent * scalar[POWER];
        by[POWER] += exponent * node.balance, gamma[m] -= exponent, by_exponents += exponent;
        state.fast = state.fast * scalar[RHO] - exponent, state.slow -= exponent;
        if (pilot) gains_bar.log_F[cell] = exponent;
        for (int k = 0; k < K; ++k) {
          const vec by_log_mass = by_shape[k] + balance * (1. - tape[k].proportion);
          balanced += own[m * K + k] = select(tape[k].by_total > 0., by_log_mass, vec{});
        }
        by_scale += balanced;
      }
      for (int s = 0; s < S; ++s) gradient[at.delta + s] -= sum(by_exponents) * d.z[size_t(t) * S + s];

      if (d.rows[t].any_restarted)
        for (int p = 0; p < P; ++p) by_scale -= part_rows[p].restarted * parts[p].level;
      // A node's log mass moves with a branch's in proportion. The root's divides every mass.
      mass[d.node(N - 1)] = -sum(by_scale);
      for (int n = N - 1; n >= 0; --n) {
        const double above = mass[d.node(n)];
        const BranchTape* tape = branch_tape + (size_t(t) * M + unsigned(n) / LANES) * K;
        for (int k = 0; k < K; ++k)
          mass[d.kids[n * K + k]] =
              above * tape[k].proportion[unsigned(n) % LANES] + lanes(own)[slot(n, k, K)];
      }
      for (int p = 0; p < P; ++p) {
        eta[p] = in_order(mass + p * LANES) - part_rows[p].restarted * parts[p].level;
        parts[p].level += eta[p], parts[p].transient += eta[p];
        for (int r = 0; r < R; ++r) beta[r * P + p] += eta[p] * d.x[size_t(t) * R + r];
      }
    }

    by[SIGMA] += density_by_sigma + score_total * expected_score_by_sigma;
    for (int i = 0; i < SCALARS; ++i) gradient[at.scalars + i] = sum(by[i]);
    for (int n = 0; n < N; ++n) gradient[at.gamma + n] = lanes(gamma)[n];
    for (int j = 0; j < J; ++j) {
      const int p = j / LANES, l = j % LANES;
      gradient[at.level_gain + j] = by_gain[p].level[l], gradient[at.b + j] = by_gain[p].transient[l];
      gradient[at.slope_gain + j] = by_gain[p].slope[l];
      for (int r = 0; r < R; ++r) gradient[at.beta + r * J + j] = beta[r * P + p][l];
    }
  }

  const Layout d;
  const Parameters at;
  const bool pilot;
  SeasonalKalman seasonal_kalman;
  Gains gains, gains_bar;
  PartTape* part_tape;
  NodeTape* node_tape;
  BranchTape* branch_tape;
  vec *level_gain, *b, *slope_gain, density_by_sigma;
  double expected_score, expected_score_by_sigma;

  Scratch<PartTape> part_tape_;
  Scratch<NodeTape> node_tape_;
  Scratch<BranchTape> branch_tape_;
  Scratch<BranchWork> work_;
  Scratch<NodeWork> node_work_;
  Scratch<PartState> parts_, by_gain_;
  Scratch<NodeState> nodes_;
  Scratch<vec> level_gain_, b_, slope_gain_, gamma_, beta_, waves_, seasonal_, eta_, vertices_, bounded_,
      own_, by_shape_;
  Scratch<double> paths_;
};

}  // namespace

namespace darma::INSTRUCTION_SET {

void* structural_prepare(const StructuralData& data) { return new Kernel(data); }

double structural(void* prepared, const double* theta, double* gradient, StructuralReport* report) {
  return static_cast<Kernel*>(prepared)->run(theta, gradient, report);
}

}  // namespace darma::INSTRUCTION_SET
