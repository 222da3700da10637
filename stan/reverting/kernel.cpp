// A forward pass through the recursion of reverting.stan, and its hand-derived backward pass.
// Vectors run across the four components of the heavy-tailed mixture. The forward pass leaves
// each branch's local derivatives behind, so the backward pass needs no special function.
#include "reverting/kernel.hpp"

#include "common/censored.hpp"

namespace {

constexpr double ABSENT = 0, CENSORED = 2, OBSERVED = 3;
constexpr double SLOPE_MEMORY = 0.7;
constexpr vec POINTS = {-2.3344142183389772393, -0.74196378430272585765, 0.74196378430272585765,
                        2.3344142183389772393};
constexpr vec WEIGHTS = {0.045875854768068491817, 0.45412414523193150818, 0.45412414523193150818,
                         0.045875854768068491817};

// Derivatives are in λ, the log of the branch's shape before mixing, or in σ.
struct Branch {
  double over_mass, proportion;
  double density_slope;
  double deviance_slope;  // Of Σ α log(expected / observed proportion).
  double over_scale;
  double innovation_slope, innovation_by_sigma;  // With the node's total held still.
};

struct Node {
  double h, log_phi_slope;
  double total_slope, total_by_sigma;  // Of the mixture of ψ(Σα).
  double surprise, surprise_slope;     // The slope is in the deviance.
};

struct Part {
  double mu, deviation, epsilon, slope;  // The last three as the row finds them.
  double slope_by_change;                // Of the next row's slope.
};

struct Row {
  const double *status, *known, *y, *log_y, *level, *branch_status, *branch_value, *x, *z;
};

ALWAYS_INLINE double dot(const double* a, const double* b, int count) {
  vec wide = {};
  double rest = 0;
  int i = 0;
  for (; i + LANES <= count; i += LANES) wide += load(a + i) * load(b + i);
  for (; i < count; ++i) rest += a[i] * b[i];
  return count < LANES ? rest : sum(wide) + rest;
}

// Sums logarithms by multiplying their arguments, and takes one only now and then.
class LogSum {
 public:
  ALWAYS_INLINE void add(double x) {
    product_ *= x;
    if (!(product_ > 1e-100 && product_ < 1e100)) sum_ += __builtin_log(product_), product_ = 1;
  }
  double value() const { return sum_ + __builtin_log(product_); }

 private:
  double sum_ = 0, product_ = 1;
};

// BRANCHES is the number of branches of a node where it is known at compile time, and else 0.
template <int BRANCHES>
class Reverting {
 public:
  Reverting(const darma::RevertingData& data, const double* theta)
      : data(data),
        T(data.T),
        J(data.J),
        N(data.N),
        R(data.R),
        theta(theta),
        drift_at(2 * J),
        beta_at(drift_at + data.has_drift * J),
        C_at(beta_at + J * R),
        gamma_at(C_at + data.has_cross_effects * J * (J - 1)),
        delta_at(gamma_at + N),
        momentum_at(delta_at + data.S),
        rho_at(momentum_at + data.has_momentum),
        sigma_at(rho_at + 2 * data.dynamic_precision),
        momentum(data.has_momentum ? theta[momentum_at] : 0),
        rho(data.dynamic_precision ? theta[rho_at] : 0),
        kappa(data.dynamic_precision ? theta[rho_at + 1] : 0),
        factor(exp(POINTS * (data.heavy_tails ? theta[sigma_at] : 0))),
        half_log_factor(0.5 * log(factor)) {
    static thread_local Scratch<Part> all_parts;
    static thread_local Scratch<Node> all_nodes;
    static thread_local Scratch<Branch> all_branches;
    static thread_local Scratch<vec> by_branch;
    static thread_local Scratch<double> scratch[13];
    parts = all_parts.get(size_t(T + 1) * J);
    nodes = all_nodes.get(size_t(T + 1) * N);
    branches = all_branches.get(size_t(T) * N * K());
    slopes = by_branch.get(K());
    Scratch<double>* next = scratch;
    const auto padded = [&](int count) { return next++->zeros(vectors_for(count) * LANES); };
    trend = padded(J), predicted = padded(J), eta = padded(J);
    mass = padded(J + N), along_path = padded(J + N);
    phi = padded(N), node_mass = padded(N), misfit = padded(N * K());
    deviation_bar = padded(J), epsilon_bar = padded(J), h_bar = padded(N);
    slope_bar = padded(J), change = padded(J);
  }

  double forward() {
    for (int t = 0; t < T; ++t) {
      const Row row = row_at(t);
      predict(t, row);
      proportions(t, row);
      along_path[J + N - 1] = 0;
      for (int n = N - 1; n >= 0; --n) split(t, n, row);
      update(t, row);
      update_slopes(t, row);
    }
    return value + logs.value() + 0.5 * half_logs.value();
  }

  void backward(double* gradient) {
    memset(gradient, 0, (sigma_at + data.heavy_tails) * sizeof(double));
    for (int t = T - 1; t >= 0; --t) {
      const Row row = row_at(t);
      adjoin_slopes(t, row);
      adjoin_prediction(t, row, adjoin_splits(t, row, gradient), gradient);
    }
    if (data.heavy_tails) gradient[sigma_at] = sigma_bar;
  }

  void report(darma::RevertingReport& report) const {
    report.extremes = {
        .least_share = least_share, .least_precision = least_precision, .least_shape = least_shape};
    for (int j = 0; j < J; ++j) {
      const Part& last = parts[size_t(T) * J + j];
      report.deviation[j] = last.deviation;
      report.epsilon[j] = last.epsilon;
      report.slope[j] = last.slope;
    }
    for (int n = 0; n < N; ++n) report.h[n] = nodes[size_t(T) * N + n].h;
  }

 private:
  const darma::RevertingData& data;
  const int T, J, N, R;
  const double* theta;
  const int drift_at, beta_at, C_at, gamma_at, delta_at, momentum_at, rho_at, sigma_at;
  const double momentum, rho, kappa;
  const vec factor, half_log_factor;

  Part* parts;
  Node* nodes;
  Branch* branches;
  // For the row at hand. A bar marks the log likelihood's derivative in that quantity.
  vec* slopes;
  double *trend, *predicted, *eta, *mass, *along_path, *phi, *node_mass, *misfit;
  double *deviation_bar, *epsilon_bar, *h_bar, *slope_bar, *change;

  double value = 0, sigma_bar = 0;
  LogSum logs, half_logs;
  double least_share = 1, least_precision = 1e300, least_shape = 1e300;

  ALWAYS_INLINE int K() const { return BRANCHES ? BRANCHES : data.K; }
  ALWAYS_INLINE int child(int branch) const { return data.children[branch] - 1; }
  ALWAYS_INLINE int cross_at(int j, int i) const { return C_at + j * (J - 1) + i - (i > j); }

  ALWAYS_INLINE Row row_at(size_t t) const {
    const size_t part = t * J, branch = t * N * K();
    return {.status = data.status + part,
            .known = data.known + part,
            .y = data.y + part,
            .log_y = data.log_y + part,
            .level = data.level + part,
            .branch_status = data.branch_status + branch,
            .branch_value = data.branch_value + branch,
            .x = data.x + t * R,
            .z = data.z + t * data.S};
  }

  // Scalars that were just written are gathered one by one: a wide load of them would stall.
  ALWAYS_INLINE static vec gather(const volatile double* x) { return vec{x[0], x[1], x[2], x[3]}; }

  ALWAYS_INLINE void predict(size_t t, const Row& row) {
    Part* part = parts + t * J;
    double top = -1e300;
    for (int j = 0; j < J; ++j) {
      if (t == 0) part[j].deviation = part[j].epsilon = part[j].slope = 0;
      trend[j] = row.level[j] + dot(theta + beta_at + j * R, row.x, R);
      predicted[j] = (data.has_drift ? theta[drift_at + j] : 0) + theta[j] * part[j].deviation +
                     theta[J + j] * part[j].epsilon + momentum * part[j].slope;
      if (data.has_cross_effects && t > 0)
        for (int i = 0; i < J; ++i)
          if (i != j) predicted[j] += theta[cross_at(j, i)] * part[i].epsilon;
      eta[j] = row.status[j] == ABSENT ? -1e300 : trend[j] + predicted[j];
      top = greater(top, eta[j]);
    }
    for (int j = 0; j < J; j += LANES) {
      const vec shifted = gather(eta + j) - top;  // The bound keeps later products normal.
      store(eta + j, exp(select(shifted < -200., splat(-200), shifted)));
    }
    double all = 0;
    for (int j = 0; j < J; ++j) all += eta[j];
    for (int j = 0; j < J; ++j) {
      part[j].mu = eta[j] * (1 / all);
      mass[j] = row.status[j] >= CENSORED ? part[j].mu : 0;
    }

    const double covariates = dot(theta + delta_at, row.z, data.S);
    Node* node = nodes + t * N;
    for (int n = 0; n < N; ++n) {
      if (t == 0) node[n].h = 0;
      phi[n] = -(theta[gamma_at + n] + node[n].h + covariates);
    }
    for (int n = 0; n < N; n += LANES) store(phi + n, exp(gather(phi + n)));
    for (int n = 0; n < N; ++n) {
      const double dispersion = phi[n];
      phi[n] = 1 / (dispersion + data.least_dispersion[n]);
      node[n].log_phi_slope = dispersion * phi[n];
    }
  }

  // Leaves the log of each observed branch's expected proportion in `misfit`.
  ALWAYS_INLINE void proportions(size_t t, const Row& row) {
    Branch* branch = branches + t * N * K();
    for (int n = 0; n < N; ++n) {
      double all = 0, observed = 0;
      for (int e = n * K(); e < (n + 1) * K(); ++e) {
        all += mass[child(e)];
        if (row.branch_status[e] == OBSERVED) observed += mass[child(e)];
      }
      mass[J + n] = all;
      node_mass[n] = observed;
      for (int e = n * K(); e < (n + 1) * K(); ++e)
        misfit[e] = branch[e].proportion =
            row.branch_status[e] == OBSERVED ? mass[child(e)] * (1 / observed) : 1;
    }
    for (int e = 0; e < N * K(); e += LANES) store(misfit + e, log(gather(misfit + e)));
  }

  // With L = log(expected / observed proportion) and A = Σα, a component's log density is
  //   Σ (½ − α) L + (k − 1)/2 log A + remainders + terms in the data alone.
  ALWAYS_INLINE void split(size_t t, int n, const Row& row) {
    Node& node = nodes[t * N + n];
    Branch* branch = branches + t * N * K();
    const int first = n * K(), last = first + K();
    node.surprise = node.surprise_slope = 0;
    for (int e = first; e < last; ++e) along_path[child(e)] = along_path[J + n];
    nodes[(t + 1) * N + n].h = rho * node.h;
    if (node_mass[n] == 0) return;

    const vec total = factor * (phi[n] * node_mass[n]);
    const Remainders whole = remainders(total);
    vec density = whole.lgamma, by_log_total = {};
    double deviance = 0;
    int freedom = -1;
    for (int e = first; e < last; ++e) {
      if (row.branch_status[e] < CENSORED) continue;
      const double shape = phi[n] * mass[child(e)];
      const vec alpha = factor * shape;
      branch[e].over_mass = 1 / mass[child(e)];
      if (row.branch_status[e] == CENSORED) {
        const LogChance chance = log_beta_cdf(row.branch_value[e], alpha, total);
        density += chance.value;
        slopes[e - first] = chance.by_log_a;
        by_log_total += chance.by_log_b;
        continue;
      }
      const double L = misfit[e] - row.branch_value[e];
      const Remainders own = remainders(alpha);
      const vec score = whole.digamma - own.digamma - L;
      freedom += 1;
      value += 0.5 * L;
      deviance += branch[e].deviance_slope = shape * L;
      density -= own.lgamma;
      slopes[e - first] = alpha * score;
      along_path[child(e)] += innovation(branch[e], own, score);
      least_share = lesser(least_share, mass[child(e)]);
      least_shape = lesser(least_shape, shape);
    }
    least_precision = lesser(least_precision, phi[n]);

    density += double(freedom) * half_log_factor - factor * deviance;
    const double top = largest(density);
    const vec joint = WEIGHTS * exp(density - top);
    const double mixture = sum(joint);
    const vec posterior = joint * (1 / mixture);
    value += top;
    logs.add(mixture);
    if (freedom == 1) half_logs.add(phi[n] * node_mass[n]);
    if (freedom > 1) value += 0.5 * freedom * __builtin_log(phi[n] * node_mass[n]);

    vec by_log_factor = {};
    for (int e = first; e < last; ++e) {
      if (row.branch_status[e] < CENSORED) continue;
      vec slope = slopes[e - first];
      if (row.branch_status[e] == OBSERVED) slope += by_log_total * branch[e].proportion;
      branch[e].density_slope = sum(posterior * slope);
      by_log_factor += slope;
    }
    sigma_bar += sum(posterior * POINTS * by_log_factor);
    node.total_slope = 1 + sum(WEIGHTS * whole.trigamma);
    node.total_by_sigma = sum(WEIGHTS * POINTS * whole.trigamma);
    if (freedom > 0 && data.dynamic_precision) {
      soften(node, deviance, freedom);
      nodes[(t + 1) * N + n].h += kappa * node.surprise;
    }
  }

  ALWAYS_INLINE double innovation(Branch& branch, const Remainders& own, vec score) const {
    const double x_trigamma = 1 + sum(WEIGHTS * own.trigamma);
    const double over_scale = branch.over_scale = data.scaled_innovation ? 1 / x_trigamma : 1;
    const double result = sum(WEIGHTS * score) * over_scale;
    const vec falls = own.trigamma + (data.scaled_innovation ? result : 0) * own.slope;
    branch.innovation_slope = -(1 + sum(WEIGHTS * falls)) * over_scale;
    branch.innovation_by_sigma = -sum(WEIGHTS * POINTS * falls) * over_scale;
    return result;
  }

  ALWAYS_INLINE static void soften(Node& node, double deviance, int freedom) {
    const double slope = -2. / freedom, raw = 1 + slope * deviance;
    const double stretch = 1 - lesser(raw, 0) * (1. / 3);
    node.surprise = greater(raw, 0) - 3 * __builtin_log(stretch);
    node.surprise_slope = slope / stretch;
  }

  ALWAYS_INLINE void update(size_t t, const Row& row) {
    double actual_mean = 0, predicted_mean = 0;
    for (int j = 0; j < J; ++j) {
      actual_mean += row.y[j] * (row.log_y[j] - trend[j]);
      predicted_mean += row.y[j] * predicted[j];
    }
    Part* next = parts + (t + 1) * J;
    for (int j = 0; j < J; ++j) {
      next[j].deviation =
          row.known[j] ? row.log_y[j] - trend[j] - actual_mean : predicted[j] - predicted_mean;
      next[j].epsilon = row.status[j] >= CENSORED ? along_path[j] : 0;
    }
  }

  ALWAYS_INLINE void update_slopes(size_t t, const Row& row) {
    Part *part = parts + t * J, *next = part + J;
    double common = 0;
    for (int j = 0; j < J; ++j) {
      change[j] = row.status[j] == ABSENT ? 0 : next[j].deviation - part[j].deviation;
      common += row.y[j] * change[j];
    }
    for (int j = 0; j < J; ++j) {
      const double own = change[j] - common, cap = data.largest_step[j];
      const double alive = row.status[j] != ABSENT;
      const double shrink = cap / __builtin_sqrt(cap * cap + own * own);
      next[j].slope = alive * (SLOPE_MEMORY * part[j].slope + (1 - SLOPE_MEMORY) * own * shrink);
      part[j].slope_by_change = alive * (1 - SLOPE_MEMORY) * shrink * shrink * shrink;
    }
  }

  // Leaves each change's adjoint in `change`, for the deviation that the row found.
  ALWAYS_INLINE void adjoin_slopes(size_t t, const Row& row) {
    const Part* part = parts + t * J;
    double all = 0;
    for (int j = 0; j < J; ++j) all += change[j] = slope_bar[j] * part[j].slope_by_change;
    for (int j = 0; j < J; ++j) {
      const double alive = row.status[j] != ABSENT;
      deviation_bar[j] += change[j] = alive * (change[j] - row.y[j] * all);
      slope_bar[j] *= alive * SLOPE_MEMORY;
    }
  }

  // Leaves each vertex's mass adjoint in `mass`, and returns the sum of all λ's adjoints.
  ALWAYS_INLINE double adjoin_splits(size_t t, const Row& row, double* gradient) {
    const Branch* branch = branches + t * N * K();
    double* path_bar = along_path;
    for (int j = 0; j < J; ++j) path_bar[j] = row.status[j] >= CENSORED ? epsilon_bar[j] : 0;
    for (int n = 0; n < N; ++n) {
      double below = 0;
      for (int e = n * K(); e < (n + 1) * K(); ++e) below += path_bar[child(e)];
      path_bar[J + n] = below;
    }

    double all = 0, covariates_bar = 0;
    mass[J + N - 1] = 0;
    for (int n = N - 1; n >= 0; --n) {
      const Node& node = nodes[t * N + n];
      const double deviance_bar = h_bar[n] * kappa * node.surprise_slope;
      double total_bar = 0, log_phi_bar = 0;
      for (int e = n * K(); e < (n + 1) * K(); ++e)
        if (row.branch_status[e] == OBSERVED) {
          total_bar += path_bar[child(e)] * branch[e].over_scale;
          sigma_bar += path_bar[child(e)] *
                       (branch[e].innovation_by_sigma + branch[e].over_scale * node.total_by_sigma);
        }
      for (int e = n * K(); e < (n + 1) * K(); ++e) {
        mass[child(e)] = mass[J + n];
        if (row.branch_status[e] < CENSORED) continue;
        double lambda_bar = branch[e].density_slope;
        if (row.branch_status[e] == OBSERVED)
          lambda_bar += path_bar[child(e)] * branch[e].innovation_slope +
                        total_bar * node.total_slope * branch[e].proportion +
                        deviance_bar * branch[e].deviance_slope;
        log_phi_bar += lambda_bar;
        mass[child(e)] += lambda_bar * branch[e].over_mass;
      }
      if (data.dynamic_precision) {
        gradient[rho_at] += h_bar[n] * node.h;
        gradient[rho_at + 1] += h_bar[n] * node.surprise;
      }
      const double linear_bar = log_phi_bar * node.log_phi_slope;
      h_bar[n] = rho * h_bar[n] + linear_bar;
      gradient[gamma_at + n] += linear_bar;
      covariates_bar += linear_bar;
      all += log_phi_bar;
    }
    for (int s = 0; s < data.S; ++s) gradient[delta_at + s] += covariates_bar * row.z[s];
    return all;
  }

  ALWAYS_INLINE void adjoin_prediction(size_t t, const Row& row, double all, double* gradient) {
    const Part* part = parts + t * J;
    double* predicted_bar = predicted;
    double known_bar = 0, unknown_bar = 0;
    for (int j = 0; j < J; ++j) (row.known[j] ? known_bar : unknown_bar) += deviation_bar[j];
    for (int j = 0; j < J; ++j) {
      const double eta_bar = part[j].mu * ((row.status[j] >= CENSORED ? mass[j] : 0) - all);
      const double trend_bar = eta_bar - row.known[j] * deviation_bar[j] + row.y[j] * known_bar;
      const double bar = predicted_bar[j] =
          eta_bar + (1 - row.known[j]) * deviation_bar[j] - row.y[j] * unknown_bar;
      for (int r = 0; r < R; ++r) gradient[beta_at + j * R + r] += trend_bar * row.x[r];
      if (data.has_drift) gradient[drift_at + j] += bar;
      gradient[j] += bar * part[j].deviation;
      gradient[J + j] += bar * part[j].epsilon;
      if (data.has_momentum) gradient[momentum_at] += bar * part[j].slope;
      slope_bar[j] += bar * momentum;
      deviation_bar[j] = bar * theta[j] - change[j];
      epsilon_bar[j] = bar * theta[J + j];
    }
    if (!data.has_cross_effects) return;
    for (int j = 0; j < J; ++j)
      for (int i = 0; i < J; ++i)
        if (i != j) {
          gradient[cross_at(j, i)] += predicted_bar[j] * part[i].epsilon;
          epsilon_bar[i] += predicted_bar[j] * theta[cross_at(j, i)];
        }
  }
};

template <int BRANCHES>
double evaluate(const darma::RevertingData& data, const double* theta, double* gradient,
                darma::RevertingReport* report) {
  Reverting<BRANCHES> model(data, theta);
  const double value = model.forward();
  if (gradient) model.backward(gradient);
  if (report) model.report(*report);
  return value;
}

}  // namespace

double darma::INSTRUCTION_SET::reverting(const RevertingData& data, const double* theta, double* gradient,
                                         RevertingReport* report) {
  return (data.K == 2 ? evaluate<2> : evaluate<0>)(data, theta, gradient, report);
}
