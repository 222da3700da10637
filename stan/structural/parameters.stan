// From v to the model's parameters. Unless a panel moves it, every u is normal with mean zero. The
// first three blocks and the seasons share some of their variance between parts; the others are standard.
int E = has_jumps;  // Revision 3 adds one entry, and 1 + J more to a pilot run.
int free_times = has_jumps * pilot, held_times = has_jumps * (1 - pilot);
vector[J] u_gain = v[1:J];
vector[J] u_share = v[J + 1:2 * J];
vector[J] u_slope = v[2 * J + 1:3 * J];
real u_a = v[3 * J + 1], u_momentum = v[3 * J + 2], u_power = v[3 * J + 3], u_rho = v[3 * J + 4];
real u_kappa = v[3 * J + 5], u_slow = v[3 * J + 6], u_sigma = v[3 * J + 7];
real u_common = has_jumps ? v[3 * J + 8] : 0;
vector[N] u_gamma = after(v, 3 * J + 7 + E, N);
vector[S] u_delta = after(v, 3 * J + 7 + E + N, S);
matrix[J, R] u_beta = to_matrix(after(v, 3 * J + 7 + E + N + S, J * R), J, R);
matrix[rows(cross_sd), J - 1] u_C
    = to_matrix(after(v, (3 + R) * J + 7 + E + N + S, num_elements(cross_sd)), rows(cross_sd), J - 1);
matrix[J, pilot * G] u_season = to_matrix(tail(v, pilot * G * J), J, pilot * G);
int drawn = 3 * J + 7 + E + N + S + J * R + num_elements(cross_sd);  // The rest are a pilot run's alone.
real u_reversion = free_times ? v[drawn + 2] : 0;
vector[J] u_own_a = free_times ? after(v, drawn + 2, J) : zeros_vector(J);
int standard = drawn - 3 * J + pilot + free_times * (1 + J);

vector[J] gain = gain_bound * inv_logit(gain_mean + u_gain);
vector[J] level_gain = gain .* inv_logit(share_mean + u_share);
vector[J] b = gain - level_gain;
vector[J] slope_gain = has_slope * slope_bound * gain .* inv_logit(slope_mean - log(H) / 2 + u_slope);
vector[J] a = exp(-exp(-a_mean - a_sd * u_a - a_own_sd * u_own_a) / sqrt(H));
real momentum = has_slope * exp(-exp(-momentum_mean - momentum_sd * u_momentum) / H);
real reversion = reversion_bound * inv_logit(reversion_mean + reversion_sd * u_reversion) / H;
// Revision 3 holds its time scales at the pilot's mode. They trade off against the gains along curved
// ridges, on which chains creep while the forecast hardly changes.
if (held_times) {
  (a, momentum, reversion) = (tuning[3 * J + 1:4 * J], tuning[4 * J + 1], tuning[4 * J + 3]);
}
real power = has_power * (power_mean + power_sd * u_power);
real rho = dynamic_precision * inv_logit(rho_mean + rho_sd * u_rho);
real kappa = dynamic_precision * exp(kappa_mean + kappa_sd * u_kappa);
real kappa_slow = dynamic_precision * exp(slow_mean + slow_sd * u_slow) / H;
real common = has_jumps * inv_logit(common_mean + common_sd * u_common);
real sigma = heavy_tails * sigma_bound * inv_logit(sigma_mean + sigma_sd * u_sigma);
vector[N] gamma = gamma_mean + gamma_sd * u_gamma;
vector[S] delta = delta_sd * u_delta;
matrix[J, R] beta_x = with_signs(u_beta, beta_sd, signs, last_share);
matrix[rows(cross_sd), J - 1] C = cross_sd .* u_C;

vector[pilot * ((4 + G) * J + 3)] free_tuning;
if (pilot) {
  real free_drift = exp(drift_mean + drift_sd * v[drawn + 1]);
  free_tuning = append_row(
      append_row(append_row(level_gain, b), append_row(append_row(slope_gain, a), [momentum, free_drift, reversion]')),
      to_vector(exp(rep_matrix(season_mean', J) + u_season)));
}
