// Revision 2 of `standard` and `tree`: a level, a damped slope, a transient and drifting seasons for
// each part, driven by centered innovations, under a Dirichlet tree. This program is the
// definition. structural_fused.stan samples the same posterior.
functions {
  #include common/polygamma.stan
  #include structural/functions.stan
  array[] int where_positive(data vector values, array[] int among_these) {
    array[size(among_these)] int found;
    int count = 0;
    for (i in among_these) {
      if (values[i] > 0) {
        count += 1;
        found[count] = i;
      }
    }
    return head(found, count);
  }
  real softened(real deviance, real score_bound) {
    return deviance * (score_bound + 1) / (deviance + score_bound);
  }
}
data {
  #include structural/data.stan
}
transformed data {
  // The four Gauss-Hermite points of a standard normal.
  vector[4] points = [-sqrt(3 + sqrt(6)), -sqrt(3 - sqrt(6)), sqrt(3 - sqrt(6)), sqrt(3 + sqrt(6))]';
  vector[4] weights = [3 - sqrt(6), 3 + sqrt(6), 3 + sqrt(6), 3 - sqrt(6)]' / 12;

  array[T] vector[J + N] seen;       // the observed share under each vertex
  array[T] vector[J + N] filled;     // the same, with the stand-ins for censored parts
  array[T] vector[J + N] unreported; // the most that those could hold
  for (t in 1:T) {
    seen[t] = with_sums(y[ : , t] .* among(status[ : , t], 3, 3), children);
    filled[t] = with_sums(y[ : , t] .* among(status[ : , t], 2, 3), children);
    unreported[t] = with_sums(limit[t] * among(status[ : , t], 2, 2), children);
  }
}
parameters {
  vector[(3 + R) * J + 7 + N + S + num_elements(cross_sd) + pilot * (1 + G * J)] v;
}
model {
  #include structural/parameters.stan
  #include structural/priors.stan

  // The Kalman update of the seasonal coefficients. Q is their variance, and V how much of
  // each the other states have absorbed. None of it depends on the shares.
  vector[(3 + G) * J + 3] tuned = pilot ? free_tuning : tuning;
  vector[J] k_level = tuned[1:J], k_transient = tuned[J + 1:2 * J], k_slope = tuned[2 * J + 1:3 * J];
  matrix[J, W] variance = to_matrix(tail(tuned, G * J), J, G)[ : , season];
  matrix[J, W] Q = diag_post_multiply(variance, wave_weight);
  matrix[J, W] V_level = rep_matrix(0, J, W), V_transient = V_level, V_slope = V_level;

  vector[J] level = zeros_vector(J), transient = level, slope = level;
  matrix[J, W] s = wave_start;
  vector[N] fast = zeros_vector(N), slow = fast, count = fast;

  real expected_score = 0;
  for (g in 1:4) {
    for (i in 1:I) {
      expected_score += weights[g] * chi_weights[i]
                        * softened(chi_points[i] * exp(-sigma * points[g]), score_bound);
    }
  }

  for (t in 1:T) {
    vector[J] scored = among(status[ : , t], 2, 3);
    vector[J] restarted = among(status[ : , t], 1, 1);

    matrix[J, W] r = rep_matrix(w[ : , t]', J) - V_level - V_transient;
    vector[J] k = k_level + k_transient;
    // What the rows of a gap have added to the level's variance.
    vector[J] U = gap[ : , t] .* square(k_level) + sqrt(gap[ : , t]) .* (square(k) - square(k_level));
    vector[J] F = 1 + U + rows_dot_product(Q .* r, r);
    matrix[J, W] wave_gain = diag_pre_multiply(scored ./ F, Q .* r);
    V_level += diag_pre_multiply(scored .* k_level + restarted, r);
    V_transient += diag_pre_multiply(scored .* k_transient, r);
    V_slope += diag_pre_multiply(scored .* k_slope, r);
    vector[J + N] log_F = append_row(scored .* log(F), zeros_vector(N));
    for (n in 1:N) {
      log_F[J + n] = mean(log_F[children[n]]);
    }

    vector[J] eta = level + transient + s * w[ : , t] + beta_x * x[ : , t];
    real total = sum(scored) > 0 ? dot_product(scored, exp(eta)) : 1;
    vector[J + N] mass = with_sums(scored .* exp(eta) / total, children);
    vector[J + N] epsilon = zeros_vector(J + N), bounded = epsilon;

    for (n in reverse(linspaced_int_array(N, 1, N))) {
      array[K] int branch = children[n];
      int m = size(where_positive(filled[t], branch));
      int o = size(where_positive(seen[t], branch));
      real score = 0;
      epsilon[branch] = rep_vector(epsilon[J + n], K);
      bounded[branch] = rep_vector(bounded[J + n], K);
      if (m > 1) {
        array[m] int present = where_positive(filled[t], branch);
        array[o] int observed = where_positive(seen[t], branch);
        real balance = sum(log(mass[present])) - log(mass[J + n]);
        real phi = inv(exp(usual_balance[n] + power * (balance - usual_balance[n]) + log_F[J + n]
                           - gamma[n] - fast[n] - slow[n] - dot_product(z[ : , t], delta))
                       + least_dispersion[n]);
        vector[m] p = filled[t, present] / filled[t, J + n];
        vector[m] innovation = log(p), innovation_scale = zeros_vector(m);
        vector[4] density = log(weights);
        for (g in 1:4) {
          vector[J + N] shape = phi * exp(sigma * points[g]) * mass;
          vector[m] alpha = shape[present];
          innovation -= weights[g] * (psi(alpha) - psi([sum(alpha)]')[1]);
          innovation_scale += weights[g] * (scaled_innovation ? alpha .* psi_prime(alpha) : ones_vector(m));
          if (o > 0) {
            density[g] += dirichlet_lpdf(seen[t, observed] / seen[t, J + n] | shape[observed]);
            for (i in present) {
              if (seen[t, i] == 0) {
                density[g] += beta_lcdf(unreported[t, i] / (unreported[t, i] + seen[t, J + n]) |
                                        shape[i], sum(shape[observed]));
              }
            }
          }
        }
        real deviance = 2 * phi * dot_product(mass[present], log(mass[present] / mass[J + n] ./ p)) / (m - 1);
        epsilon[present] += innovation ./ innovation_scale;
        bounded[present] += innovation ./ innovation_scale / sqrt(1 + deviance / square(bound));
        if (o > 0) {
          real top = max(density);  // Taken out first, or the gradient of a poor fit loses digits.
          target += top + log_sum_exp(density - top);
          // From the density of the node's proportions to that of the row's shares.
          target += -(o - 1) * log(seen[t, J + n] / seen[t, J + N]);
          score = expected_score - softened(deviance, score_bound);
          count[n] += 1;
        }
      }
      fast[n] = rho * fast[n] + kappa * score;
      slow[n] += (kappa_slow + dynamic_precision * early_gain / (count[n] + 3)) * score;
    }

    // A jump moves the level and the transient, and is not taken for a trend or a season.
    vector[J] e = scored .* head(epsilon, J), e_bar = scored .* head(bounded, J);
    level += level_gain .* e + (U .* (1 - k) ./ F - rows_dot_product(V_level, wave_gain)) .* e_bar;
    transient += b .* e - rows_dot_product(V_transient, wave_gain) .* e_bar;
    slope += (slope_gain - rows_dot_product(V_slope, wave_gain)) .* e_bar;
    s += diag_pre_multiply(e_bar, wave_gain);
    for (j in 1:rows(C)) {
      transient[j] += scored[j] * C[j] * append_row(head(e, j - 1), tail(e, J - j));
    }
    for (j in 1:J) {
      if (restarted[j] > 0) {
        level[j] += log(y[j, t] * (sum(scored) > 0 ? total / filled[t, J + N] : 1)) - eta[j];
      }
    }

    level += slope;
    slope *= momentum;
    transient *= a;
    Q += tuned[3 * J + 3] * diag_post_multiply(variance, wave_drift) - diag_pre_multiply(F, square(wave_gain));
    V_level += V_slope;
    V_slope *= tuned[3 * J + 2];
    V_transient *= tuned[3 * J + 1];
  }
}
