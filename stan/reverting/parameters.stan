// From the sampler's coordinates to v, which is standard normal in the order of reverting.stan's
// parameters, and on to theta. The model block and the generated quantities both include this.
vector[D] v = unwhiten(u, center, scale, rotation);
vector[J] free = segment(v, 3, J);
real atanh_common = a_mean + a_common_sd * v[1];
vector[D - 2] theta;
if (straightened) {
  v[3:J + 2] = ar_terms(free, atanh_common, a_own_sd, ar_spread);
}
theta[1:J] = tanh(atanh_common + a_own_sd * segment(v, 3, J));
theta[J + 1:2 * J] = b_bound * tanh(b_common_sd * v[2] + b_own_sd * segment(v, J + 3, J));
theta[2 * J + 1:2 * J + L] = linear_mean + linear_sd .* segment(v, 2 * J + 3, L);
if (has_momentum) {
  theta[momentum_at] = tanh(momentum_sd * v[momentum_at + 2]);
}
if (dynamic_precision) {
  theta[rho_at] = inv_logit(rho_mean + rho_sd * v[rho_at + 2]);
  theta[rho_at + 1] = kappa_bound * inv_logit(kappa_mean + kappa_sd * v[rho_at + 3]);
}
if (heavy_tails) {
  theta[D - 2] = sigma_bound * inv_logit(sigma_mean + sigma_sd * v[D]);
}
