// The data as the kernel wants them: lanes run over parts, or over nodes.
#pragma once

#include "common/simd.hpp"
#include "structural/kernel.hpp"

namespace {

ALWAYS_INLINE vec root(vec x) {
#ifdef __AVX2__
  return __builtin_ia32_sqrtpd256(x);
#else
  return vec{__builtin_sqrt(x[0]), __builtin_sqrt(x[1]), __builtin_sqrt(x[2]), __builtin_sqrt(x[3])};
#endif
}

ALWAYS_INLINE vec gather(const double* from, const int* at) {
  return vec{from[at[0]], from[at[1]], from[at[2]], from[at[3]]};
}

// Lane by lane, since one wide load would have to wait for the narrow stores before it.
ALWAYS_INLINE vec in_order(const volatile double* from) { return vec{from[0], from[1], from[2], from[3]}; }

// Four vectors' lanes, as four other vectors.
ALWAYS_INLINE void transpose(vec a, vec b, vec c, vec d, vec* to) {
  for (int l = 0; l < LANES; ++l) to[l] = vec{a[l], b[l], c[l], d[l]};
}

// Where a node's branch lies among the lanes of [node vector][branch].
ALWAYS_INLINE unsigned slot(unsigned n, unsigned k, unsigned K) {
  return (n / LANES * K + k) * LANES + n % LANES;
}

// A vector's lanes, and those of the vectors after it, as an array.
typedef double __attribute__((may_alias)) lane;
ALWAYS_INLINE lane* lanes(vec* v) { return reinterpret_cast<lane*>(v); }

ALWAYS_INLINE void spread(vec* to, const double* from, int count) {
  for (int i = 0; i < count; ++i) lanes(to)[i] = from[i];
}

template <class Item>
const Item* kept(Scratch<Item>& store, const Item* from, size_t count) {
  Item* copy = store.get(count);
  for (size_t i = 0; i < count; ++i) copy[i] = from[i];
  return copy;
}

// Flags are 0 or 1.
struct PartRow {
  vec scored, restarted, gap, log_y;
  vec trust, ordinary_weight, growth_gain, reference;
};
struct BranchRow {
  vec present, observed;
  vec log_filled, log_seen;  // Its proportion of the node, with and without the stand-ins.
  vec threshold;             // Above zero for a branch that is wholly censored.
};
struct NodeRow {
  vec per_freedom;  // 1 / (present branches − 1), or 0
  vec freedom;      // Observed branches − 1, or 0
  vec informative, early_gain;
};
struct Row {
  bool any_scored, any_restarted, any_censored;
  double log_filled, per_informative;
};

// Vertices are numbered as lanes: the parts from 0, the nodes from P * LANES, and then `nowhere`.
struct Layout : darma::StructuralData {
  int P, M, nowhere;  // Vectors of parts, and of nodes.
  int* vertex;        // Of each branch, as [node vector][branch][lane].
  int* kids;          // K for each node.
  PartRow* parts;
  BranchRow* branches;
  NodeRow* nodes;
  Row* rows;
  vec *balance, *least;
  double constant = 0;  // The terms of the log likelihood that hold no parameter.

  explicit Layout(const darma::StructuralData& data) : StructuralData(data) {
    P = vectors_for(J), M = vectors_for(N), nowhere = (P + M) * LANES;
    w = kept(w_, w, size_t(T) * W), x = kept(x_, x, size_t(T) * R), z = kept(z_, z, size_t(T) * S);
    season = kept(season_, season, W), wave_start = kept(start_, wave_start, size_t(J) * W);
    wave_weight = kept(weight_, wave_weight, W), wave_drift = kept(drift_, wave_drift, W);
    chi_points = kept(chi_, chi_points, I), chi_weights = kept(chi_weights_, chi_weights, I);
    spread(balance = balance_.get(M), usual_balance, N);
    spread(least = least_.get(M), least_dispersion, N);

    vertex = vertex_.get(M * K * LANES), kids = kids_.get(N * K);
    for (int i = 0; i < M * K * LANES; ++i) vertex[i] = nowhere;
    for (int n = 0; n < N; ++n)
      for (int k = 0; k < K; ++k) {
        const int child = children[n * K + k] - 1;
        vertex[slot(n, k, K)] = kids[n * K + k] = child < J ? child : node(child - J);
      }

    parts = parts_.get(size_t(T) * P), branches = branches_.get(size_t(T) * M * K);
    nodes = nodes_.get(size_t(T) * M), rows = rows_.get(T);
    extra_variance = kept(extra_, extra_variance, T);
    Scratch<double> counts, recent, age;
    for (int t = 0; t < T; ++t) read_row(t, counts.get(N)), weigh_row(t, recent.get(J), age.get(J));
  }

  int node(int n) const { return P * LANES + n; }
  const double* next_regressors(int t) const { return w + size_t(t + 1 < T ? t + 1 : t) * W; }

 private:
  // How much each part's innovation counts in a row, given the rows before.
  void weigh_row(int t, double* recent, double* age) {
    double anchors = 1e-300, informative = 0;
    for (int j = 0; j < J; ++j) {
      const size_t cell = size_t(t) * J + j;
      const int kind = status[cell], i = j % LANES;
      const double scored = kind >= 2, rare = rare_below * rare_below;
      PartRow& part = parts[size_t(t) * P + j / LANES];
      part.trust[i] = 1 - rare / (recent[j] * recent[j] + rare + 1e-300);
      part.ordinary_weight[i] = scored * (rare_gain + (1 - rare_gain) * part.trust[i]);
      part.growth_gain[i] = growth_gain / ((age[j] += scored) + growth_rows);
      anchors += part.reference[i] = scored * reference[j] * (part.trust[i] + 1e-3);
      recent[j] += ((kind == 1) + scored / 2) * ((kind != 2) * y[cell] / limit[t] - recent[j]);
    }
    for (int p = 0; p < P; ++p) parts[size_t(t) * P + p].reference /= anchors;
    for (int m = 0; m < M; ++m) informative += sum(nodes[size_t(t) * M + m].informative);
    rows[t].per_informative = 1 / greater(informative, 1);
  }

  void read_row(int t, double* counts) {
    double *seen = seen_.zeros(nowhere), *filled = filled_.zeros(nowhere), *hidden = hidden_.zeros(nowhere);
    Row& row = rows[t];
    for (int j = 0; j < J; ++j) {
      const size_t cell = size_t(t) * J + j;
      const int kind = status[cell], i = j % LANES;
      PartRow& part = parts[size_t(t) * P + j / LANES];
      part.scored[i] = kind >= 2, part.restarted[i] = kind == 1, part.gap[i] = gap[cell];
      part.log_y[i] = kind ? __builtin_log(y[cell]) : 0;
      seen[j] = (kind == 3) * y[cell], filled[j] = (kind >= 2) * y[cell], hidden[j] = (kind == 2) * limit[t];
      row.any_scored |= kind >= 2, row.any_restarted |= kind == 1, row.any_censored |= kind == 2;
    }
    for (int n = 0; n < N; ++n)
      for (int k = 0; k < K; ++k) {
        const int child = kids[n * K + k];
        seen[node(n)] += seen[child], filled[node(n)] += filled[child], hidden[node(n)] += hidden[child];
      }
    row.log_filled = row.any_scored ? __builtin_log(filled[node(N - 1)]) : 0;

    for (int n = 0; n < N; ++n) {
      const int i = n % LANES, own = node(n);
      int present = 0, observed = 0;
      for (int k = 0; k < K; ++k) {
        const int child = kids[n * K + k];
        BranchRow& branch = branches[(size_t(t) * M + n / LANES) * K + k];
        if (filled[child] == 0) continue;
        ++present, branch.present[i] = 1, branch.log_filled[i] = __builtin_log(filled[child] / filled[own]);
        if (seen[child] > 0) {
          ++observed, branch.observed[i] = 1, branch.log_seen[i] = __builtin_log(seen[child] / seen[own]);
          constant -= 0.5 * branch.log_seen[i];
        } else if (seen[own] > 0) {
          branch.threshold[i] = hidden[child] / (hidden[child] + seen[own]);
        }
      }
      NodeRow& at = nodes[size_t(t) * M + n / LANES];
      if (present > 1) at.per_freedom[i] = 1. / (present - 1);
      if (present > 1 && observed) {
        at.freedom[i] = observed - 1, at.informative[i] = 1;
        at.early_gain[i] = early_gain / (++counts[n] + 3);
        constant -= (observed - 1) * (__builtin_log(seen[own] / seen[node(N - 1)]) + 0.5 * LOG_TWO_PI);
      }
    }
  }

  Scratch<double> extra_, w_, x_, z_, weight_, drift_, start_, chi_, chi_weights_, seen_, filled_, hidden_;
  Scratch<int> season_, vertex_, kids_;
  Scratch<vec> balance_, least_;
  Scratch<PartRow> parts_;
  Scratch<BranchRow> branches_;
  Scratch<NodeRow> nodes_;
  Scratch<Row> rows_;
};

}  // namespace
