// The posterior of structural.stan, with the likelihood in C++.
functions {
  #include common/whitening.stan
  #include structural/functions.stan
  // The kernel lays the data out once, and keeps them under the number that this returns.
  int structural_prepare(
      data array[,] int children, data matrix status, data matrix y, data matrix gap,
      data vector limit, data matrix w, int G, data array[] int season, data vector wave_weight,
      data vector wave_drift, data matrix wave_start, data matrix x, data matrix z, int has_cross_effects,
      int scaled_innovation, data vector tuning, data vector usual_balance,
      data vector least_dispersion, data real bound, data real score_bound, data real early_gain,
      data vector chi_points, data vector chi_weights);
  real structural_log_lik(vector theta, int prepared);
  tuple(real, real, real, vector, vector, vector, matrix, vector, vector) structural_report(
      vector theta, int prepared);

  // In the order of `Parameters` in kernel.cpp.
  vector packed(vector level_gain, vector b, vector slope_gain, vector scalars, vector gamma,
                vector delta, matrix beta_x, matrix C, vector free_tuning) {
    return append_row(
        append_row(append_row(level_gain, b), append_row(slope_gain, scalars)),
        append_row(append_row(gamma, delta), append_row(to_vector(beta_x), append_row(to_vector(C), free_tuning))));
  }
}
data {
  #include structural/data.stan
  #include common/whitening_data.stan
}
transformed data {
  int prepared = structural_prepare(
      children, status, y, gap, limit, w, G, season, wave_weight, wave_drift, wave_start, x, z,
      has_cross_effects, scaled_innovation, tuning, usual_balance, least_dispersion, bound,
      score_bound, dynamic_precision * early_gain, chi_points, chi_weights);
}
parameters {
  vector[D] u;
}
model {
  vector[D] v = unwhiten(u, center, scale, rotation);
  #include structural/parameters.stan
  #include structural/priors.stan
  target += structural_log_lik(
      packed(level_gain, b, slope_gain, [a, momentum, power, rho, kappa, kappa_slow, sigma]', gamma,
             delta, beta_x, C, free_tuning), prepared);
}
// A parameter's own name is taken inside the block, so it goes out as out_<name>.
generated quantities {
  real least_share, least_precision, least_shape;
  vector[J] last_level, last_transient;
  vector[N] last_fast, last_slow;
  vector[J] out_a, out_b, out_level_gain, out_slope_gain, out_drift;
  matrix[J, W + R] out_beta;
  matrix[rows(cross_sd), J - 1] out_C;
  vector[N] out_gamma;
  vector[S] out_delta;
  real out_momentum, out_power, out_rho, out_kappa, out_kappa_slow, out_sigma;
  {
    vector[D] v = unwhiten(u, center, scale, rotation);
    #include structural/parameters.stan
    matrix[J, W] s;
    (least_share, least_precision, least_shape, last_level, last_transient, out_drift, s, last_fast,
     last_slow) = structural_report(
      packed(level_gain, b, slope_gain, [a, momentum, power, rho, kappa, kappa_slow, sigma]', gamma,
             delta, beta_x, C, free_tuning), prepared);
    (out_a, out_b, out_level_gain, out_slope_gain) = (rep_vector(a, J), b, level_gain, slope_gain);
    (out_beta, out_C, out_gamma, out_delta) = (append_col(s, beta_x), C, gamma, delta);
    (out_momentum, out_power, out_rho) = (momentum, power, rho);
    (out_kappa, out_kappa_slow, out_sigma) = (kappa, kappa_slow, sigma);
  }
}
