// The Kalman update of the seasonal coefficients. Its gains depend on the tuning, not the shares.
#pragma once

#include "structural/layout.hpp"

namespace {

// For each row and vector of parts: W gains of the waves, then what they add to the gains of the
// level, the transient, the slope and the excess.
enum { LEVEL, TRANSIENT, SLOPE, EXCESS, CORRECTIONS };

struct Gains {
  vec* of_parts;
  vec* log_F;  // For each row and vector of nodes.

  void reserve(const Layout& d) {
    of_parts = parts_.get(size_t(d.T) * d.P * (d.W + CORRECTIONS));
    log_F = nodes_.get(size_t(d.T) * d.M);
  }
  vec* at(const Layout& d, int t, int p) const {
    return of_parts + (size_t(t) * d.P + p) * (d.W + CORRECTIONS);
  }

 private:
  Scratch<vec> parts_, nodes_;
};

class SeasonalKalman {
 public:
  // `tuning` is as data.stan describes.
  void run(const Layout& d, const double* tuning, Gains& gains) {
    vec* log_F = part_log_F_.get(size_t(d.T) * (d.P + d.M + 1));
    for (int p = 0; p < d.P; ++p) forward(d, tuned(d, tuning, p), p, gains, log_F, nullptr);
    for (int t = 0; t < d.T; ++t) {
      lane* row = lanes(log_F + size_t(t) * (d.P + d.M + 1));
      for (int n = 0; n < d.N; ++n) {
        double total = 0;
        for (int k = 0; k < d.K; ++k) total += row[d.kids[n * d.K + k]];
        lanes(gains.log_F + size_t(t) * d.M)[n] = row[d.node(n)] = total / d.K;
      }
    }
  }

  // From the gains' adjoints to the tuning's. It runs forward again, a vector of parts at a time,
  // so that the tape stays small.
  void pull_back(const Layout& d, const double* tuning, Gains& gains, const Gains& bar, double* out) {
    const size_t width = d.P + d.M + 1;
    vec *log_F = part_log_F_.get(d.T * width), *log_F_bar = log_F_bar_.zeros(d.T * width);
    for (int t = 0; t < d.T; ++t) {
      lane* row = lanes(log_F_bar + t * width);
      for (int n = d.N - 1; n >= 0; --n) {
        const double share = (row[d.node(n)] + lanes(bar.log_F + size_t(t) * d.M)[n]) / d.K;
        for (int k = 0; k < d.K; ++k) row[d.kids[n * d.K + k]] = share;
      }
    }
    const int J = d.J, W = d.W;
    for (int i = 0; i < (4 + d.G) * J + 3; ++i) out[i] = 0;
    Wave* tape = tape_.get(size_t(d.T) * W);
    for (int p = 0; p < d.P; ++p) {
      const Tuned k = tuned(d, tuning, p);
      forward(d, k, p, gains, log_F, tape);
      Wave* back = waves_.zeros(W);
      vec *drift_bar = drift_bar_.zeros(W), level = {}, transient = {}, slope = {}, a = {}, momentum = {},
          reversion = {};
      for (int t = d.T - 1; t >= 0; --t) {
        const PartRow& row = d.parts[size_t(t) * d.P + p];
        const Wave* before = tape + size_t(t) * W;
        const vec *G = gains.at(d, t, p), *G_bar = bar.at(d, t, p), *H_bar = G_bar + W;
        const vec to_level = row.scored * k.level + row.restarted;
        const vec to_transient = row.scored * k.transient, to_slope = row.scored * k.slope;
        const vec both = k.level + k.transient, U = gap_variance(row.gap, k) + d.extra_variance[t];
        const vec F = 1. + U + spread_of(d, t, before), weight = row.scored / F;
        vec *r = r_.get(W), *Qr_bar = Qr_bar_.get(W), weight_bar = H_bar[LEVEL] * U * (1. - both);
        for (int i = 0; i < W; ++i) {
          const Wave& was = before[i];
          Wave& b = back[i];
          r[i] = d.w[size_t(t) * W + i] - was.level - was.transient;
          const vec V_level = was.level + to_level * r[i], V_slope = was.slope + to_slope * r[i];
          const vec V_transient = was.transient + to_transient * r[i], Qr = was.Q * r[i];
          const vec V_excess = was.excess + row.scored * k.level * r[i];
          const vec move = b.level + d.excess_kept * b.excess;
          a += b.transient * V_transient, momentum += b.slope * V_slope, drift_bar[i] += b.Q;
          reversion -= move * V_excess;
          b.excess = d.excess_kept * b.excess - k.reversion * move - H_bar[EXCESS] * G[i];
          b.slope = b.slope * k.momentum + move - H_bar[SLOPE] * G[i];
          b.level -= H_bar[LEVEL] * G[i];
          b.transient = b.transient * k.a - H_bar[TRANSIENT] * G[i];
          const vec gain_bar = G_bar[i] - b.Q * Qr - H_bar[LEVEL] * V_level - H_bar[TRANSIENT] * V_transient -
                               H_bar[SLOPE] * V_slope - H_bar[EXCESS] * V_excess;
          weight_bar += gain_bar * Qr;
          Qr_bar[i] = gain_bar * weight - b.Q * G[i];
          const vec scored_r = row.scored * r[i];
          level += (b.level + b.excess) * scored_r, transient += b.transient * scored_r,
              slope += b.slope * scored_r;
        }
        const vec F_bar = (log_F_bar[t * width + p] - weight_bar / F) * weight;
        for (int i = 0; i < W; ++i) {
          Wave& b = back[i];
          const vec r_bar = b.level * to_level + b.transient * to_transient + b.slope * to_slope +
                            b.excess * row.scored * k.level + (Qr_bar[i] + 2. * F_bar * r[i]) * before[i].Q;
          b.Q += (Qr_bar[i] + F_bar * r[i]) * r[i];
          b.level -= r_bar, b.transient -= r_bar;
        }
        const vec U_bar = F_bar + H_bar[LEVEL] * (1. - both) * weight, gap_root = root(row.gap);
        const vec both_bar = 2. * U_bar * gap_root * both - H_bar[LEVEL] * U * weight;
        level += both_bar + 2. * U_bar * (row.gap - gap_root) * k.level, transient += both_bar;
      }
      for (int l = 0, j = p * LANES; l < LANES && j < J; ++l, ++j) {
        out[j] = level[l], out[J + j] = transient[l], out[2 * J + j] = slope[l];
        out[3 * J + j] = a[l], out[4 * J] += momentum[l], out[4 * J + 2] += reversion[l];
        for (int i = 0; i < W; ++i) {
          const int at = (3 + d.season[i]) * J + 3 + j;
          const double by_drift = drift_bar[i][l] * d.wave_drift[i];
          out[at] += back[i].Q[l] * d.wave_weight[i] + by_drift * k.drift;
          out[4 * J + 1] += by_drift * tuning[at];
        }
      }
    }
  }

 private:
  struct Wave {
    vec Q, level, transient, slope, excess;  // Its variance, and how much of it each state has absorbed.
  };
  struct Tuned {
    vec level, transient, slope, a;
    double momentum, drift, reversion;
    const vec* variance;  // By season.
  };

  Tuned tuned(const Layout& d, const double* tuning, int p) {
    const int J = d.J, first = p * LANES, count = J - first < LANES ? J - first : LANES;
    vec* variance = variance_.zeros(d.G);
    Tuned k{.momentum = tuning[4 * J],
            .drift = tuning[4 * J + 1],
            .reversion = tuning[4 * J + 2],
            .variance = variance};
    spread(&k.level, tuning + first, count), spread(&k.transient, tuning + J + first, count);
    spread(&k.slope, tuning + 2 * J + first, count), spread(&k.a, tuning + 3 * J + first, count);
    for (int g = 0; g < d.G; ++g) spread(variance + g, tuning + (4 + g) * J + 3 + first, count);
    return k;
  }

  static vec gap_variance(vec gap, const Tuned& k) {
    const vec both = k.level + k.transient, lasting = k.level * k.level;
    return gap * lasting + root(gap) * (both * both - lasting);
  }

  static vec spread_of(const Layout& d, int t, const Wave* waves) {
    vec total = {};
    for (int i = 0; i < d.W; ++i) {
      const vec r = d.w[size_t(t) * d.W + i] - waves[i].level - waves[i].transient;
      total += waves[i].Q * r * r;
    }
    return total;
  }

  void forward(const Layout& d, const Tuned& k, int p, Gains& gains, vec* log_F, Wave* tape) {
    const int W = d.W;
    Wave* waves = waves_.zeros(W);
    for (int i = 0; i < W; ++i) waves[i].Q = k.variance[d.season[i] - 1] * d.wave_weight[i];
    for (int t = 0; t < d.T; ++t) {
      const PartRow& row = d.parts[size_t(t) * d.P + p];
      if (tape) memcpy(tape + size_t(t) * W, waves, W * sizeof(Wave));
      const vec U = gap_variance(row.gap, k) + d.extra_variance[t], F = 1. + U + spread_of(d, t, waves),
                weight = row.scored / F;
      const vec to_level = row.scored * k.level + row.restarted;
      const vec to_transient = row.scored * k.transient, to_slope = row.scored * k.slope;
      vec *G = gains.at(d, t, p), level = U * (1. - k.level - k.transient) * weight, transient = {},
          slope = {}, excess = {};
      for (int i = 0; i < W; ++i) {
        Wave& wave = waves[i];
        const vec r = d.w[size_t(t) * W + i] - wave.level - wave.transient, Qr = wave.Q * r;
        const vec gain = G[i] = Qr * weight;
        wave.level += to_level * r, wave.transient += to_transient * r, wave.slope += to_slope * r;
        level -= wave.level * gain, transient -= wave.transient * gain, slope -= wave.slope * gain;
        wave.excess += row.scored * k.level * r, excess -= wave.excess * gain;
        wave.Q += k.variance[d.season[i] - 1] * (k.drift * d.wave_drift[i]) - gain * Qr;
        const vec move = wave.slope - k.reversion * wave.excess;
        wave.level += move, wave.excess = d.excess_kept * (wave.excess + move);
        wave.slope *= k.momentum, wave.transient *= k.a;
      }
      G[W + LEVEL] = level, G[W + TRANSIENT] = transient, G[W + SLOPE] = slope, G[W + EXCESS] = excess;
      log_F[size_t(t) * (d.P + d.M + 1) + p] = row.scored * log(F);
    }
  }

  Scratch<Wave> waves_, tape_;
  Scratch<vec> part_log_F_, log_F_bar_, variance_, drift_bar_, r_, Qr_bar_;
};

}  // namespace
