// The posterior of pooled.stan, with the likelihood in C++ and two changes of variables.
// theta holds a, b, drift, beta, C, gamma, delta, momentum, rho, kappa and sigma, less those
// switched off.
functions {
  #include whitening.stan
  real pooled_log_lik(vector theta, data array[] int sizes, data array[] int children,
                      data matrix table, data vector least_dispersion, data vector largest_step);
  // Least share, precision and shape; then the last deviations, innovations, slopes and h.
  vector pooled_report(vector theta, data array[] int sizes, data array[] int children,
                       data matrix table, data vector least_dispersion, data vector largest_step);

  // The likelihood is about normal in 1 - a, which makes it a steep wall in atanh(a) on one side
  // and leaves only the prior on the other. So NUTS moves a coordinate that is linear in 1 - a
  // below zero, in units of `ar_spread`, and linear in atanh(a) above. This gives pooled.stan's u_a.
  vector ar_terms(vector free, real common, data vector ar_spread) {
    return -log(ar_spread .* log1p_exp(-free)) - (4 + 2.4 * common);
  }

  // v is standard normal, in the order of pooled.stan's parameters.
  vector on_model_scale(vector v, int J, data vector linear_mean, data vector linear_sd,
                        int has_momentum, int dynamic_precision, int heavy_tails) {
    int at = 2 * J + rows(linear_sd);
    vector[rows(v) - 2] theta;
    theta[1:J] = tanh((2 + 1.2 * v[1]) + 0.5 * segment(v, 3, J));
    theta[J + 1:2 * J] = 0.95 * tanh(0.5 * v[2] + 0.25 * segment(v, J + 3, J));
    theta[2 * J + 1:at] = linear_mean + linear_sd .* v[2 * J + 3:at + 2];
    if (has_momentum) {
      at += 1;
      theta[at] = tanh(0.7 * v[at + 2]);
    }
    if (dynamic_precision) {
      theta[at + 1] = inv_logit(1.4 + 0.8 * v[at + 3]);
      theta[at + 2] = 0.6 * inv_logit(-1.1 + 0.7 * v[at + 4]);
    }
    if (heavy_tails) {
      theta[rows(v) - 2] = 1.6 * inv_logit(-0.5 + 0.7 * v[rows(v)]);
    }
    return theta;
  }
}
data {
  #include pooled_data.stan
  #include whitening_data.stan
  int<lower=0, upper=1> straightened;
  vector<lower=0>[straightened * J] ar_spread;
}
transformed data {
  array[12] int sizes = {T, J, N, K, R, S, has_drift, has_cross_effects, has_momentum,
                         dynamic_precision, heavy_tails, scaled_innovation};
  array[N * K] int branches = to_array_1d(children);

  // One column for each row, laid out as kernel/pooled.hpp describes.
  matrix[5 * J + 2 * N * K + R + S, T] table;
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
    table[ : , t] = append_row(append_row(append_row(append_row(to_vector(status[t]), known[t]),
                                                     append_row(y[t], log_y[t])),
                                          append_row(level[t], append_row(kind, value))),
                               append_row(x[t], z[t]));
  }

  // drift, beta, C, gamma and delta are linear in v.
  int L = J * (has_drift + R + has_cross_effects * (J - 1)) + N + S;
  vector[L] linear_mean = append_row(zeros_vector(L - N - S), append_row(gamma_mean, zeros_vector(S)));
  vector[L] linear_sd = append_row(zeros_vector(L - N - S), append_row(rep_vector(1.5, N), rep_vector(0.5, S)));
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
}
parameters {
  vector[D] u;
}
model {
  vector[D] v = unwhiten(u, center, scale, rotation);
  if (straightened) {
    vector[J] free = segment(v, 3, J);
    v[3:J + 2] = ar_terms(free, v[1], ar_spread);
    target += -sum(log1p_exp(free) + log(log1p_exp(-free)));
  }
  v ~ std_normal();
  vector[D - 2] theta = on_model_scale(v, J, linear_mean, linear_sd, has_momentum, dynamic_precision, heavy_tails);
  target += constant + pooled_log_lik(theta, sizes, branches, table, least_dispersion, largest_step);
}
generated quantities {
  vector[D - 2] theta;
  {
    vector[D] v = unwhiten(u, center, scale, rotation);
    if (straightened) {
      v[3:J + 2] = ar_terms(segment(v, 3, J), v[1], ar_spread);
    }
    theta = on_model_scale(v, J, linear_mean, linear_sd, has_momentum, dynamic_precision, heavy_tails);
  }
  vector[3 + 3 * J + N] report = pooled_report(theta, sizes, branches, table, least_dispersion, largest_step);
}
