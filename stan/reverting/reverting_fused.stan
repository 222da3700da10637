// The posterior of reverting.stan, with the likelihood in C++ and two changes of variables.
// theta holds a, b, drift, beta, C, gamma, delta, momentum, rho, kappa and sigma, less those
// switched off.
functions {
  #include common/whitening.stan
  #include common/columns_of.stan
  real reverting_log_lik(
      vector theta, int has_drift, int has_cross_effects, int has_momentum, int dynamic_precision,
      int heavy_tails, int scaled_innovation, data array[] int children, data matrix status,
      data matrix known, data matrix y, data matrix log_y, data matrix level,
      data matrix branch_status, data matrix branch_value, data matrix x, data matrix z,
      data vector least_dispersion, data vector largest_step);
  tuple(real, real, real, vector, vector, vector, vector) reverting_report(
      vector theta, int has_drift, int has_cross_effects, int has_momentum, int dynamic_precision,
      int heavy_tails, int scaled_innovation, data array[] int children, data matrix status,
      data matrix known, data matrix y, data matrix log_y, data matrix level,
      data matrix branch_status, data matrix branch_value, data matrix x, data matrix z,
      data vector least_dispersion, data vector largest_step);

  // The likelihood is about normal in 1 - a, which makes it a steep wall in atanh(a) on one side
  // and leaves only the prior on the other. So NUTS moves a coordinate that is linear in 1 - a
  // below zero, in units of `ar_spread`, and linear in atanh(a) above. This gives reverting.stan's u_a.
  vector ar_terms(vector free, real atanh_common, data real a_own_sd, data vector ar_spread) {
    return (-0.5 * log(ar_spread .* log1p_exp(-free)) - atanh_common) / a_own_sd;
  }
}
data {
  #include reverting/data.stan
  #include common/whitening_data.stan
  int<lower=0, upper=1> straightened;
  vector<lower=0>[straightened * J] ar_spread;
}
transformed data {
  array[N * K] int branches = to_array_1d(children);

  // The kernel wants a column for each row.
  matrix[J, T] status_columns = to_matrix(status)';
  matrix[J, T] known_columns = columns_of(known);
  matrix[J, T] y_columns = columns_of(y);
  matrix[J, T] log_y_columns = columns_of(log_y);
  matrix[J, T] level_columns = columns_of(level);
  matrix[R, T] x_columns = columns_of(x);
  matrix[S, T] z_columns = columns_of(z);
  matrix[N * K, T] branch_status, branch_value;
  real constant = 0;
  for (t in 1:T) {
    vector[J + N] seen = zeros_vector(J + N);
    vector[J + N] unreported = zeros_vector(J + N);
    vector[N * K] kind = zeros_vector(N * K);
    vector[N * K] value = zeros_vector(N * K);
    for (j in 1:J) {
      seen[j] = (status[t, j] == 3) * y[t, j];
      unreported[j] = (status[t, j] == 2) * limit[t];
    }
    for (n in 1:N) {
      seen[J + n] = sum(seen[children[n]]);
      unreported[J + n] = sum(unreported[children[n]]);
    }
    for (n in 1:N) {
      int k = 0;
      for (e in (n - 1) * K + 1:n * K) {
        int v = branches[e];
        if (seen[v] > 0) {
          k += 1;
          kind[e] = 3;
          value[e] = log(seen[v] / seen[J + n]);
          constant -= 0.5 * value[e];
        } else if (unreported[v] > 0 && seen[J + n] > 0) {
          kind[e] = 2;
          value[e] = unreported[v] / (unreported[v] + seen[J + n]);
        }
      }
      if (k > 1) {
        constant -= (k - 1) * (log(seen[J + n] / seen[J + N]) + 0.5 * log(2 * pi()));
      }
    }
    branch_status[ : , t] = kind;
    branch_value[ : , t] = value;
  }

  // drift, beta, C, gamma and delta are linear in v.
  int L = J * (has_drift + R + has_cross_effects * (J - 1)) + N + S;
  vector[L] linear_mean = append_row(zeros_vector(L - N - S), append_row(gamma_mean, zeros_vector(S)));
  vector[L] linear_sd = append_row(zeros_vector(L - N - S), append_row(rep_vector(gamma_sd, N), rep_vector(delta_sd, S)));
  for (j in 1:J) {
    if (has_drift) {
      linear_sd[j] = drift_sd[j];
    }
    for (r in 1:R) {
      linear_sd[has_drift * J + (j - 1) * R + r] = beta_sd[j, r];
    }
    for (i in 1:has_cross_effects * (J - 1)) {
      linear_sd[(has_drift + R) * J + (j - 1) * (J - 1) + i] = cross_sd[j, i];
    }
  }
  int beta_at = (2 + has_drift) * J + 1;
  int C_at = beta_at + J * R;
  int gamma_at = C_at + has_cross_effects * J * (J - 1);
  int momentum_at = 2 * J + L + 1;
  int rho_at = momentum_at + has_momentum;
}
parameters {
  vector[D] u;
}
model {
  #include reverting/parameters.stan
  if (straightened) {
    target += -sum(log1p_exp(free) + log(log1p_exp(-free)));
  }
  v ~ std_normal();
  target += constant + reverting_log_lik(
      theta, has_drift, has_cross_effects, has_momentum, dynamic_precision, heavy_tails,
      scaled_innovation, branches, status_columns, known_columns, y_columns, log_y_columns,
      level_columns, branch_status, branch_value, x_columns, z_columns, least_dispersion,
      largest_step);
}
generated quantities {
  vector[J] a, b;
  vector[has_drift * J] drift;
  matrix[J, R] beta;
  matrix[has_cross_effects * J, J - 1] C;
  vector[N] gamma;
  vector[S] delta;
  real momentum, rho, kappa, sigma;
  real least_share, least_precision, least_shape;
  vector[J] last_deviation, last_epsilon, last_slope;
  vector[N] last_h;
  {
    #include reverting/parameters.stan
    a = theta[1:J];
    b = theta[J + 1:2 * J];
    drift = theta[2 * J + 1:beta_at - 1];
    beta = to_matrix(theta[beta_at:C_at - 1], R, J)';
    C = to_matrix(theta[C_at:gamma_at - 1], J - 1, has_cross_effects * J)';
    gamma = segment(theta, gamma_at, N);
    delta = theta[gamma_at + N:momentum_at - 1];
    momentum = has_momentum ? theta[momentum_at] : 0;
    rho = dynamic_precision ? theta[rho_at] : 0;
    kappa = dynamic_precision ? theta[rho_at + 1] : 0;
    sigma = heavy_tails ? theta[D - 2] : 0;
    (least_share, least_precision, least_shape, last_deviation, last_epsilon, last_slope, last_h)
        = reverting_report(
      theta, has_drift, has_cross_effects, has_momentum, dynamic_precision, heavy_tails,
      scaled_innovation, branches, status_columns, known_columns, y_columns, log_y_columns,
      level_columns, branch_status, branch_value, x_columns, z_columns, least_dispersion,
      largest_step);
  }
}
