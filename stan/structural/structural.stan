// `standard` and `tree` from revision 2: a level, a damped slope, a transient and drifting seasons for
// each part, driven by centered innovations, under a Dirichlet tree. Revision 3 has `has_jumps`, and
// the constants that are zero in revision 2. This program is the definition. structural_fused.stan
// samples the same posterior.
functions {
  #include common/polygamma.stan
  #include structural/functions.stan
  #include structural/node_models.stan
}
data {
  #include structural/data.stan
}
transformed data {
  vector[4] weights = tail_table[1]', points = tail_table[2]', offsets = tail_table[3]';
  vector[4] bounded_weights = tail_table[4]', scores = tail_table[5]', score_slopes = tail_table[6]';
  real excess_kept = exp(-1 / (anchor_horizons * H));

  array[T] vector[J + N] seen;       // the observed share under each vertex
  array[T] vector[J + N] filled;     // the same, with the stand-ins for censored parts
  array[T] vector[J + N] unreported; // the most that those could hold
  // Near 0 for a part whose recent values were a few counts, and so mostly noise.
  array[T] vector[J] trust;
  vector[J] recent = zeros_vector(J);
  for (t in 1:T) {
    seen[t] = with_sums(y[ : , t] .* among(status[ : , t], 3, 3), children);
    filled[t] = with_sums(y[ : , t] .* among(status[ : , t], 2, 3), children);
    unreported[t] = with_sums(limit[t] * among(status[ : , t], 2, 2), children);
    trust[t] = 1 - square(rare_below) / (square(recent) + square(rare_below) + 1e-300);
    recent += (among(status[ : , t], 1, 1) + among(status[ : , t], 2, 3) / 2)
              .* (y[ : , t] .* (1 - among(status[ : , t], 2, 2)) / limit[t] - recent);
  }
}
parameters {
  vector[V] v;
}
model {
  #include structural/parameters.stan
  #include structural/priors.stan

  // The Kalman update of the seasonal coefficients. Q is their variance, and V how much of each the
  // other states have absorbed. None of it depends on the shares.
  vector[(4 + G) * J + 3] tuned = pilot ? free_tuning : tuning;
  vector[J] k_level = tuned[1:J], k_transient = tuned[J + 1:2 * J], k_slope = tuned[2 * J + 1:3 * J];
  vector[J] k_a = tuned[3 * J + 1:4 * J];
  real k_momentum = tuned[4 * J + 1], season_drift = tuned[4 * J + 2], k_reversion = tuned[4 * J + 3];
  matrix[J, W] variance = to_matrix(tail(tuned, G * J), J, G)[ : , season];
  matrix[J, W] Q = diag_post_multiply(variance, wave_weight);
  matrix[J, W] V_level = rep_matrix(0, J, W), V_transient = V_level, V_slope = V_level, V_excess = V_level;

  vector[J] level = zeros_vector(J), transient = level, slope = level, age = level;
  vector[J] growth = level;  // the steady part of the trend
  vector[J] excess = level;  // of the level over its own moving average
  matrix[J, W] s = wave_start;
  vector[N] fast = zeros_vector(N), slow = fast, count = fast;
  vector[N] doubt = fast;    // what the last row's jump adds to 1 / precision

  vector[4] factors = exp(sigma * points + offsets);
  real expected_score = 0;
  for (g in 1:4) {
    for (i in 1:I) {
      expected_score += weights[g] * chi_weights[i] * softened(chi_points[i] / factors[g], score_bound);
    }
  }

  for (t in 1:T) {
    vector[J] scored = among(status[ : , t], 2, 3);
    vector[J] restarted = among(status[ : , t], 1, 1);

    matrix[J, W] r = rep_matrix(w[ : , t]', J) - V_level - V_transient;
    vector[J] k = k_level + k_transient;
    // What the rows of a gap, or a driver's unusual move, have added to the level's variance.
    vector[J] U = gap[ : , t] .* square(k_level) + sqrt(gap[ : , t]) .* (square(k) - square(k_level))
                  + extra_variance[t];
    vector[J] F = 1 + U + rows_dot_product(Q .* r, r);
    matrix[J, W] wave_gain = diag_pre_multiply(scored ./ F, Q .* r);
    V_level += diag_pre_multiply(scored .* k_level + restarted, r);
    V_excess += diag_pre_multiply(scored .* k_level, r);
    V_transient += diag_pre_multiply(scored .* k_transient, r);
    V_slope += diag_pre_multiply(scored .* k_slope, r);
    vector[J + N] log_F = append_row(scored .* log(F), zeros_vector(N));
    for (n in 1:N) {
      log_F[J + n] = mean(log_F[children[n]]);
    }

    vector[J] eta = level + transient + s * w[ : , t] + beta_x * x[ : , t];
    real total = sum(scored) > 0 ? dot_product(scored, exp(eta)) : 1;
    vector[J + N] mass = with_sums(scored .* exp(eta) / total, children);
    // Each vertex's innovation: as it is, with less weight the larger it is, and what of it lasts.
    matrix[J + N, 3] epsilon = rep_matrix(0, J + N, 3);
    vector[N] score = zeros_vector(N), informative = score;

    for (n in reverse(linspaced_int_array(N, 1, N))) {
      array[K] int branch = children[n];
      int m = size(where_positive(filled[t, branch]));
      int o = size(where_positive(seen[t, branch]));
      epsilon[branch] = rep_matrix(epsilon[J + n], K);
      if (m > 1) {
        array[m] int present = branch[where_positive(filled[t, branch])];
        real balance = sum(log(mass[present])) - log(mass[J + n]);
        real phi = inv(exp(usual_balance[n] + power * (balance - usual_balance[n]) + log_F[J + n]
                           - gamma[n] - fast[n] - slow[n] - dot_product(z[ : , t], delta))
                       + least_dispersion[n]);
        real density;
        matrix[m, 3] own = rep_matrix(0, m, 3);
        if (!has_jumps) {
          real deviance;
          vector[m] innovation;
          (density, deviance, innovation) = plain_node(
              mass[present], phi, seen[t, present], filled[t, present], unreported[t, present], factors,
              weights, scaled_innovation);
          own[ : , 1] = innovation;
          own[ : , 2] = innovation / sqrt(1 + deviance / square(bound));
          score[n] = (o > 0) * (expected_score - softened(deviance, score_bound));
        } else if (o > 0) {
          array[o] int observed = branch[where_positive(seen[t, branch])];
          real precision = inv(inv(phi * mass[J + n]) + doubt[n]);
          // The row after a jump says how much of it stays. That goes to the level, and nowhere else.
          real doubted = doubt[n] * precision;
          vector[4] chance, by_precision;
          matrix[m, 4] innovation;
          (density, chance, innovation, by_precision) = jump_node(
              mass[present], precision, seen[t, present], unreported[t, present], factors, weights,
              shape_floor, scaled_innovation);
          vector[m] jump = chance[4] * innovation[ : , 4];
          own[ : , 1] = (1 - doubted) * (innovation * chance - jump);
          own[ : , 2] = (1 - doubted) * innovation * (chance .* bounded_weights);
          own[ : , 3] = doubted * innovation * chance + (1 - doubted) * jump_gain * jump;
          score[n] = (1 - doubted) * (dot_product(chance - weights, scores)
                                      + 2 * dot_product(chance .* score_slopes, by_precision) / (m - 1));
          vector[o] misfit = log(mass[observed] / sum(mass[observed]) ./ seen[t, observed] * seen[t, J + n]);
          doubt[n] = (1 - doubted) * jump_doubt * chance[4]
                     * 2 * dot_product(mass[observed], misfit) / mass[J + n] / (m - 1);
        }
        epsilon[present] = epsilon[present] + own;
        if (o > 0) {
          // From the density of the node's proportions to that of the row's shares.
          target += density - (o - 1) * log(seen[t, J + n] / seen[t, J + N]);
          informative[n] = 1;
        }
      }
    }
    // A surprise at one node is some news of the others.
    score += common * informative .* (sum(score) / fmax(sum(informative), 1) - score);
    count += informative;
    fast = rho * fast + kappa * score;
    slow += (kappa_slow + dynamic_precision * early_gain / (count + 3)) .* score;

    // Measured from the steady parts, so that a volatile or a rare one does not shake them all.
    vector[J] anchors = scored .* reference .* (trust[t] + 1e-3);
    anchors /= fmax(sum(anchors), 1e-300);
    matrix[J, 3] news = diag_pre_multiply(scored, epsilon[1:J] - rep_matrix(anchors' * epsilon[1:J], J));
    vector[J] e = (rare_gain + (1 - rare_gain) * trust[t]) .* news[ : , 1];
    vector[J] e_bar = trust[t] .* news[ : , 2];
    age += scored;
    level += level_gain .* e + (U .* (1 - k) ./ F - rows_dot_product(V_level, wave_gain)) .* e_bar + news[ : , 3];
    excess += level_gain .* e - rows_dot_product(V_excess, wave_gain) .* e_bar;
    transient += b .* e - rows_dot_product(V_transient, wave_gain) .* e_bar;
    slope = trust[t] .* slope + (slope_gain - rows_dot_product(V_slope, wave_gain)) .* e_bar;
    growth += has_slope * growth_gain * level_gain .* e_bar ./ (age + growth_horizons * H);
    s += diag_pre_multiply(e_bar, wave_gain);
    for (j in 1:rows(C)) {
      transient[j] += scored[j] * C[j] * append_row(head(e, j - 1), tail(e, J - j));
    }
    for (j in 1:J) {
      if (restarted[j] > 0) {
        level[j] += log(y[j, t] * (sum(scored) > 0 ? total / filled[t, J + N] : 1)) - eta[j];
      }
    }

    vector[J] move = slope ./ sqrt(1 + square(trend_restraint * H * slope)) + trust[t] .* growth - reversion * excess;
    level += move;
    excess = excess_kept * (excess + move);
    slope *= momentum;
    transient .*= a;
    Q += season_drift * diag_post_multiply(variance, wave_drift) - diag_pre_multiply(F, square(wave_gain));
    matrix[J, W] V_move = V_slope - k_reversion * V_excess;
    V_level += V_move;
    V_excess = excess_kept * (V_excess + V_move);
    V_slope *= k_momentum;
    V_transient = diag_pre_multiply(k_a, V_transient);
  }
}
