// A forward pass through the recursion of paper.stan, and its hand-derived backward pass.
// Vectors run across parts. Whatever need not wait for the row before has a loop of its own.
#include "paper/kernel.hpp"

#include "common/gamma.hpp"

namespace {

constexpr double SHAPE_FLOOR = 1e-10;

// PARTS is the number of parts where it is known at compile time, and otherwise 0.
// SHORT says that a row is one vector and Q is 1, so the recursion can stay in registers.
template <int PARTS, bool SHORT>
class Paper {
 public:
  Paper(const darma::PaperData& data, const double* theta)
      : data(data),
        T(data.T),
        P(data.P),
        Q(data.Q),
        R(data.R),
        B_at(P * K() * K()),
        beta_at(B_at + Q * K() * K()),
        gamma_at(beta_at + K() * R),
        theta(theta) {
    static thread_local Scratch<vec> scratch[17];
    Scratch<vec>* next = scratch;
    vec** by_row[] = {&predictor, &deviation, &epsilon, &alpha, &mu, &score, &x_trigamma, &eta_bar};
    for (vec** array : by_row) *array = next++->get(size_t(T) * V());
    vec** by_time[] = {&phi, &total, &total_digamma, &log_phi_bar};
    for (vec** array : by_time) *array = next++->zeros(vectors_for(T));
    A = columns(*next++, theta, P, K());
    B = columns(*next++, theta + B_at, Q, K());
    beta = columns(*next++, theta + beta_at, 1, R);

    is_part = next++->zeros(V());
    for (int j = 0; j <= K(); ++j) cell(is_part, 0, j) = 1;

    // A centered innovation subtracts the reference's digamma from every other entry, so the
    // reference gets minus the sum of their adjoints.
    B_rows = next++->zeros(size_t(Q) * K() * V());
    for (int row = 0; row < Q * K(); ++row)
      for (int j = 0; j < K(); ++j) {
        cell(B_rows, row, j) = theta[B_at + row * K() + j];
        if (data.centered) cell(B_rows, row, K()) -= theta[B_at + row * K() + j];
      }
  }

  double forward() {
    precisions();
    autoregression();
    vec last = {};
    for (int t = 0; t < T; ++t) last = filter_row(t, last);
    return log_likelihood();
  }

  void backward(double* gradient) {
    vec next = {};
    for (int t = T - 1; t >= 0; --t) next = adjoin_row(t, next);

    for (int k = 0; k < K(); ++k) {
      for (int p = 0; p < P; ++p)
        correlate(p + 1, &cell(deviation, 0, k), V() * LANES, gradient + p * K() * K() + k, K());
      for (int q = 0; q < Q; ++q)
        correlate(q + 1, &cell(epsilon, 0, k), V() * LANES, gradient + B_at + q * K() * K() + k, K());
    }
    static thread_local Scratch<double> scratch;
    double* lagged = scratch.get(K());
    for (int r = 0; r < R; ++r) {
      correlate(0, data.x + r, R, gradient + beta_at + r, R);
      for (int p = 0; p < P; ++p) {
        correlate(p + 1, data.x + r, R, lagged, 1);
        for (int i = 0; i < K(); ++i)
          for (int k = 0; k < K(); ++k)
            gradient[beta_at + k * R + r] -= theta[(p * K() + i) * K() + k] * lagged[i];
      }
    }
    for (int s = 0; s < data.S; ++s) {
      vec product = {};
      for (int n = 0; n < vectors_for(T); ++n) product += log_phi_bar[n] * z(s, n);
      gradient[gamma_at + s] = sum(product);
    }
  }

  void report(darma::PaperReport& report) {
    double least_share = 1, least_precision = at(phi, 0), least_shape = at(phi, 0), gap = 0;
    vec* residual = eta_bar;  // w − ζ of the digamma-link recursion; no gradient needs this now.
    for (int t = 0; t < T; ++t) {
      least_precision = lesser(least_precision, at(phi, t));
      for (int j = 0; j <= K(); ++j) {
        least_share = lesser(least_share, cell(mu, t, j));
        least_shape = lesser(least_shape, cell(alpha, t, j));
      }
      vec squares = {};
      for (int v = 0; v < V(); ++v) {
        const vec theirs = lag_sum(B, Q, residual, t, v, vec{});
        const vec distance = theirs - lag_sum(B, Q, epsilon, t, v, vec{});
        residual[t * V() + v] = -(predictor[t * V() + v] + theirs);
        squares += distance * distance;
      }
      gap = greater(gap, sum(squares));
    }
    report.extremes = {
        .least_share = least_share, .least_precision = least_precision, .least_shape = least_shape};
    report.link_gap = __builtin_sqrt(gap);
    double* out = report.epsilon;
    for (int q = 1; q <= Q; ++q)
      for (int k = 0; k < K(); ++k) *out++ = q <= T ? cell(epsilon, T - q, k) : 0;
  }

 private:
  const darma::PaperData& data;
  const int T, P, Q, R, B_at, beta_at, gamma_at;
  const double* theta;
  vec *A, *B, *beta;  // Column by column.
  vec *B_rows, *is_part;
  vec* predictor;  // η − w, before the MA terms
  vec* deviation;  // w − βx
  vec *epsilon, *alpha, *mu;
  vec* score;       // log y − ψ(α) + log Σα
  vec* x_trigamma;  // α ψ′(α)
  vec* eta_bar;     // A bar marks the log likelihood's derivative in that quantity.
  vec *phi, *total, *total_digamma, *log_phi_bar;  // One lane per row.

  ALWAYS_INLINE int V() const { return vectors_for(K() + 1); }
  ALWAYS_INLINE int K() const { return (PARTS ? PARTS : data.J) - 1; }
  ALWAYS_INLINE static double& at(vec* array, size_t i) { return ((double*)array)[i]; }
  ALWAYS_INLINE double& cell(vec* rows, size_t t, int j) { return at(rows + t * V(), j); }
  ALWAYS_INLINE vec y(size_t t, int v) const { return load(data.y + (t * V() + v) * LANES); }
  ALWAYS_INLINE vec w(size_t t, int v) const { return load(data.w + (t * V() + v) * LANES); }
  ALWAYS_INLINE vec z(size_t s, int n) const { return load(data.z + (s * vectors_for(T) + n) * LANES); }

  vec* columns(Scratch<vec>& scratch, const double* matrices, int count, int width) {
    vec* out = scratch.zeros(size_t(count) * width * V());
    for (int m = 0; m < count; ++m)
      for (int i = 0; i < K(); ++i)
        for (int k = 0; k < width; ++k) cell(out, m * width + k, i) = *matrices++;
    return out;
  }

  // start + Σ M_l series_{t−l}, over the lags that exist.
  ALWAYS_INLINE vec lag_sum(vec* matrices, int order, vec* series, int t, int v, vec start) {
    for (int lag = order < t ? order : t; lag >= 1; --lag)
      for (int k = 0; k < K(); ++k)
        start += matrices[((lag - 1) * K() + k) * V() + v] * cell(series, t - lag, k);
    return start;
  }

  // The matrix, given by its K columns, times a vector in a register.
  ALWAYS_INLINE vec times(const vec* matrix, vec x, vec start) const {
    for (int k = 0; k < K(); ++k) start += matrix[k] * splat(x[k]);
    return start;
  }

  void precisions() {
    for (int n = 0; n < vectors_for(T); ++n) {
      vec log_phi = {};
      for (int s = 0; s < data.S; ++s) log_phi += theta[gamma_at + s] * z(s, n);
      phi[n] = exp(log_phi);
    }
  }

  void autoregression() {
    for (int t = 0; t < T; ++t)
      for (int v = 0; v < V(); ++v) {
        vec rest = w(t, v);
        for (int r = 0; r < R; ++r) rest -= beta[r * V() + v] * data.x[size_t(t) * R + r];
        deviation[t * V() + v] = rest;
      }
    for (int t = 0; t < T; ++t)
      for (int v = 0; v < V(); ++v)
        predictor[t * V() + v] = lag_sum(A, P, deviation, t, v, -deviation[t * V() + v]);
  }

  // μ ∝ y exp(η − w). With every shape large, the innovation then needs no logarithm:
  // ψ(α_j) − ψ(α_ref) is η_j plus the difference of two remainders.
  // Takes and returns the first vector of the innovation.
  ALWAYS_INLINE vec filter_row(int t, vec last) {
    vec *eps = epsilon + t * V(), *m = mu + t * V();
    vec mass = {};
    mask extreme = {};
    for (int v = 0; v < V(); ++v) {
      const vec start = predictor[t * V() + v];
      const vec miss = SHORT ? times(B, last, start) : lag_sum(B, Q, epsilon, t, v, start);
      const vec square = miss * miss;
      eps[v] = -miss;
      extreme |= square > 9e4;
      m[v] = y(t, v) * (any(square > 1. / 64) ? exp_unclamped(miss) : exp_near_zero(miss));
      mass += m[v];
    }
    if (any(extreme)) mass = rescale_row(t);

    const double precision = at(phi, t);
    const vec all = sum_in_every_lane(mass);
    mask small = {};
    for (int v = 0; v < V(); ++v) {
      const vec inverse = (is_part[v] / precision) / (m[v] + (1. - is_part[v])) * all;
      m[v] /= all;
      alpha[t * V() + v] = precision * m[v];
      small |= ~(inverse <= 1. / SERIES_FROM);
      if (!data.centered) continue;
      const Remainders rest = series(inverse);
      eps[v] -= rest.digamma;
    }
    if (any(small)) small_shapes_row(t);
    if (data.centered) {
      const vec reference = splat(eps[K() / LANES][K() % LANES]);
      for (int v = 0; v < V(); ++v) eps[v] -= reference;
    }
    return eps[0];
  }

  // Far from the data exp would overflow, so shift by the largest η first.
  vec rescale_row(int t) {
    vec *eps = epsilon + t * V(), mass = {};
    double top = 0;
    for (int v = 0; v < V(); ++v) top = greater(top, largest((w(t, v) - eps[v]) * is_part[v]));
    for (int v = 0; v < V(); ++v) mass += mu[t * V() + v] = exp(w(t, v) - eps[v] - top) * is_part[v];
    return mass;
  }

  void small_shapes_row(int t) {
    for (int v = 0; v < V(); ++v) {
      vec& a = alpha[t * V() + v];
      a = select(a < SHAPE_FLOOR, splat(SHAPE_FLOOR), a) * is_part[v];
      const vec shape = a + (1. - is_part[v]);
      if (data.centered)
        epsilon[t * V() + v] = (w(t, v) - log(shape) - remainders(shape).digamma) * is_part[v];
    }
  }

  // With L = log(α / (y Σα)), a row's log density is
  //   Σ (½ − α) L − ½ Σ log y + (J − 1)/2 log(Σα / 2π) + remainders.
  double log_likelihood() {
    // Three short loops run faster than one long one: the processor overlaps more rows.
    vec by_part = {}, by_row = {}, log_y = {}, product = splat(1);
    for (int t = 0; t < T; ++t) {
      vec shapes = {};
      for (int v = 0; v < V(); ++v) shapes += alpha[t * V() + v];
      const vec all = sum_in_every_lane(shapes);
      at(total, t) = all[0];
      for (int v = 0; v < V(); ++v) {
        const vec padding = 1. - is_part[v];
        score[t * V() + v] = (alpha[t * V() + v] + padding) / (y(t, v) * all + padding);
        product *= y(t, v) + padding;
        if (any(product < 1e-150)) log_y += log(product), product = splat(1);
      }
    }
    for (int n = 0; n < T * V(); ++n) score[n] = log(score[n]);
    for (int t = 0; t < T; ++t)
      for (int v = 0; v < V(); ++v) {
        const int n = t * V() + v;
        const vec L = score[n];
        const Remainders rest = remainders(alpha[n] + 1e6 * (1. - is_part[v]));
        by_part += (0.5 - alpha[n]) * L - rest.lgamma * is_part[v];
        score[n] = -L - rest.digamma;
        x_trigamma[n] = 1. + rest.trigamma;
      }
    for (int n = 0; n < vectors_for(T); ++n) {
      const mask is_row = vec{0, 1, 2, 3} < double(T - n * LANES);
      const vec all = select(is_row, total[n], splat(SERIES_FROM));
      const Remainders rest = remainders(all);
      total_digamma[n] = rest.digamma;
      by_row += select(is_row, rest.lgamma + 0.5 * K() * (log(all) - LOG_TWO_PI), vec{});
    }
    return sum(by_part + by_row - 0.5 * (log_y + log(product)));
  }

  ALWAYS_INLINE vec adjoin_row(int t, vec next) {
    vec *out = eta_bar + t * V(), shapes_bar = {};
    for (int v = 0; v < V(); ++v) {
      const int n = t * V() + v;
      vec epsilon_bar = SHORT ? times(B_rows, next, vec{}) : vec{};
      for (int lag = SHORT ? 0 : Q < T - 1 - t ? Q : T - 1 - t; lag >= 1; --lag)
        for (int i = 0; i < K(); ++i)
          epsilon_bar += B_rows[((lag - 1) * K() + i) * V() + v] * cell(eta_bar, t + lag, i);
      vec log_alpha_bar = alpha[n] * (score[n] + at(total_digamma, t));
      if (data.centered) log_alpha_bar -= epsilon_bar * x_trigamma[n];
      log_alpha_bar = select(alpha[n] > SHAPE_FLOOR, log_alpha_bar, vec{});
      shapes_bar += log_alpha_bar;
      out[v] = data.centered ? log_alpha_bar : log_alpha_bar - epsilon_bar;
    }
    const vec all = sum_in_every_lane(shapes_bar);
    for (int v = 0; v < V(); ++v) out[v] -= mu[t * V() + v] * all;
    const vec first = out[0];
    at(log_phi_bar, t) = all[0];
    return first;
  }

  // out[i · stride] = Σ_t eta_bar[t][i] series[(t − lag) · step]
  void correlate(int lag, const double* series, size_t step, double* out, int stride) {
    for (int v = 0; v < V(); ++v) {
      vec partial[4] = {};  // Independent sums, so that the additions overlap.
      int t = lag;
      for (; t + 4 <= T; t += 4)
        for (int n = 0; n < 4; ++n) partial[n] += eta_bar[(t + n) * V() + v] * series[(t + n - lag) * step];
      for (; t < T; ++t) partial[0] += eta_bar[t * V() + v] * series[(t - lag) * step];
      const vec all = (partial[0] + partial[1]) + (partial[2] + partial[3]);
      for (int i = v * LANES; i < K() && i < (v + 1) * LANES; ++i) out[i * stride] = all[i % LANES];
    }
  }
};

template <int PARTS, bool SHORT>
double evaluate(const darma::PaperData& data, const double* theta, double* gradient,
                darma::PaperReport* report) {
  Paper<PARTS, SHORT> model(data, theta);
  const double value = model.forward();
  if (gradient) model.backward(gradient);
  if (report) model.report(*report);
  return value;
}

}  // namespace

double darma::INSTRUCTION_SET::paper(const PaperData& data, const double* theta, double* gradient,
                                     PaperReport* report) {
  PaperKernel* const by_parts[] = {evaluate<2, true>, evaluate<3, true>, evaluate<4, true>};
  const bool is_short = data.J <= LANES && data.Q == 1;
  return (is_short ? by_parts[data.J - 2] : evaluate<0, false>)(data, theta, gradient, report);
}
