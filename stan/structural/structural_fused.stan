// The posterior of structural.stan, with the likelihood in C++.
functions {
  #include common/whitening.stan
  #include structural/functions.stan
  // The kernel lays the data out once, and keeps them under the number that this returns.
  int structural_prepare(
      data array[,] int children, data matrix status, data matrix y, data matrix gap,
      data vector limit, data vector extra_variance, data matrix w, int G, data array[] int season,
      data vector wave_weight, data vector wave_drift, data matrix wave_start, data matrix x,
      data matrix z, int has_jumps, int has_cross_effects, int scaled_innovation, data vector tuning,
      data vector reference, data vector usual_balance, data vector least_dispersion,
      data vector chi_points, data vector chi_weights, data vector constants);
  real structural_log_lik(vector theta, int prepared);
  tuple(real, real, real, matrix, matrix, matrix, vector) structural_report(
      vector theta, int prepared, int with_jumps);

  // In the order of `Parameters` in kernel.cpp.
  vector packed(vector level_gain, vector b, vector slope_gain, vector a, vector scalars, vector gamma,
                vector delta, matrix beta_x, matrix C, vector free_tuning) {
    return append_row(
        append_row(append_row(level_gain, b), append_row(append_row(slope_gain, a), scalars)),
        append_row(append_row(gamma, delta), append_row(to_vector(beta_x), append_row(to_vector(C), free_tuning))));
  }
}
data {
  #include structural/data.stan
  #include common/whitening_data.stan
}
transformed data {
  // In the order of `StructuralConstants` in kernel.hpp.
  vector[12] constants = [bound, score_bound, dynamic_precision * early_gain, shape_floor, jump_gain,
                          jump_doubt, rare_below, rare_gain, has_slope * growth_gain, growth_horizons * H,
                          trend_restraint * H, exp(-1 / (anchor_horizons * H))]';
  int prepared = structural_prepare(
      children, status, y, gap, limit, extra_variance, w, G, season, wave_weight, wave_drift, wave_start,
      x, z, has_jumps, has_cross_effects, scaled_innovation, tuning, reference, usual_balance,
      least_dispersion, chi_points, chi_weights, append_row(constants, to_vector(tail_table')));
}
parameters {
  vector[D] u;
}
model {
  vector[D] v = unwhiten(u, center, scale, rotation);
  #include structural/parameters.stan
  #include structural/priors.stan
  target += structural_log_lik(
      packed(level_gain, b, slope_gain, a, [momentum, power, rho, kappa, kappa_slow, sigma, common, reversion]',
             gamma, delta, beta_x, C, free_tuning), prepared);
}
// A parameter's own name is taken inside the block, so it goes out as out_<name>.
generated quantities {
  real least_share, least_precision, least_shape;
  vector[J] last_level, last_transient, last_excess, last_growth;
  vector[N] last_fast, last_slow, last_doubt;
  vector[J] out_a, out_b, out_level_gain, out_slope_gain, out_drift;
  matrix[J, W + R] out_beta;
  matrix[rows(cross_sd), J - 1] out_C;
  vector[N] out_gamma;
  vector[S] out_delta;
  real out_momentum, out_power, out_rho, out_kappa, out_kappa_slow, out_sigma, out_common, out_reversion;
  vector[pilot * T] jump_chance;
  {
    vector[D] v = unwhiten(u, center, scale, rotation);
    #include structural/parameters.stan
    matrix[J, 5] of_parts;
    matrix[J, W] s;
    matrix[N, 3] of_nodes;
    (least_share, least_precision, least_shape, of_parts, s, of_nodes, jump_chance) = structural_report(
      packed(level_gain, b, slope_gain, a, [momentum, power, rho, kappa, kappa_slow, sigma, common, reversion]',
             gamma, delta, beta_x, C, free_tuning), prepared, pilot);
    (last_level, last_transient, out_drift) = (of_parts[ : , 1], of_parts[ : , 2], of_parts[ : , 3]);
    (last_excess, last_growth) = (of_parts[ : , 4], of_parts[ : , 5]);
    (last_fast, last_slow, last_doubt) = (of_nodes[ : , 1], of_nodes[ : , 2], of_nodes[ : , 3]);
    (out_a, out_b, out_level_gain, out_slope_gain) = (a, b, level_gain, slope_gain);
    (out_beta, out_C, out_gamma, out_delta) = (append_col(s, beta_x), C, gamma, delta);
    (out_momentum, out_power, out_rho, out_common) = (momentum, power, rho, common);
    (out_kappa, out_kappa_slow, out_sigma, out_reversion) = (kappa, kappa_slow, sigma, reversion);
  }
}
