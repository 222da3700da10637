// The posterior of paper.stan, with the likelihood in C++ and two changes of variables.
// theta holds A, B, beta and gamma in that order, each matrix row by row.
functions {
  #include common/whitening.stan
  real paper_log_lik(vector theta, int J, int P, int Q, int centered, data matrix y, data matrix w,
                     data matrix x, data matrix z);
  tuple(real, real, real, real, vector) paper_report(
      vector theta, int J, int P, int Q, int centered, data matrix y, data matrix w, data matrix x,
      data matrix z);
  // theta with A in place of U, then the log Jacobian. See straighten.hpp.
  vector straighten(vector free, int K, int P, int Q, int R, data matrix moments, data real ridge,
                    data matrix ridge_mean);

  // The intercepts for a free vector v, then the log Jacobian.
  //
  // Near a unit root the rows say little about the intercepts, which then have heavy tails along
  // the axes of `basis`; v is stretched to reach them. Only the first row, whose mean they are,
  // holds them in. Its precision varies widely, which makes a funnel, so v is measured from where
  // that row pulls them, in units that shrink as it pulls harder.
  vector intercepts(vector v, real first_precision, data real stretch, data vector base,
                    data matrix basis, data vector first_row, data vector first_information) {
    real growth = 1 + stretch * dot_self(v);
    vector[rows(v)] precision = 1 + first_precision * first_information;
    vector[rows(v)] along = first_row + (sqrt(growth * precision) .* v - first_row) ./ precision;
    real log_jacobian = (0.5 * rows(v) - 1) * log(growth) + log(2 * growth - 1) - 0.5 * sum(log(precision));
    return append_row(base + basis * along, log_jacobian);
  }
}
data {
  #include paper/data.stan
  #include common/whitening_data.stan
  int<lower=0, upper=1> straightened;
  matrix[straightened * (P + 1) * (J - 1 + R), straightened * (P + 1) * (J - 1 + R)] moments;
  real<lower=0> ridge;
  real<lower=0> stretch;
  vector[straightened * (J - 1)] base;
  matrix[straightened * (J - 1), straightened * (J - 1)] basis;
  vector[straightened * (J - 1)] first_row;
  vector<lower=0>[straightened * (J - 1)] first_information;
}
transformed data {
  int K = J - 1;

  // The kernel wants the reference last, and whole vectors of four.
  int J_padded = 4 * ((J + 3) %/% 4);
  matrix[J_padded, T] y_padded = rep_matrix(0, J_padded, T);
  matrix[J_padded, T] w_padded = rep_matrix(0, J_padded, T);
  matrix[R, T] x_columns;
  matrix[4 * ((T + 3) %/% 4), S] z_rows = rep_matrix(0, 4 * ((T + 3) %/% 4), S);
  for (t in 1:T) {
    vector[J] ordered_y = append_row(append_row(head(y[t], ref - 1), tail(y[t], J - ref)), y[t, ref]);
    y_padded[1:J, t] = ordered_y;
    w_padded[1:J, t] = log(ordered_y / y[t, ref]);
    x_columns[ : , t] = x[t];
    z_rows[t] = z[t]';
  }

  array[K] int intercept_at;
  for (k in 1:K) {
    intercept_at[k] = (P + Q) * K * K + (k - 1) * R + 1;
  }
  matrix[K, P * K] A_mean = rep_matrix(0, K, P * K);
  vector[D] prior_mean = rep_vector(0, D);
  if (P > 0) {
    A_mean[ : , 1:K] = ar_diagonal_mean * identity_matrix(K);
    prior_mean[1:K * K] = to_vector(A_mean[ : , 1:K]);
  }
  prior_mean[D - S + 1] = gamma_intercept_mean;
  vector[D] prior_sd = append_row(append_row(rep_vector(ar_sd, P * K * K), rep_vector(ma_sd, Q * K * K)),
                                  append_row(rep_vector(beta_sd, K * R), rep_vector(gamma_sd, S)));
}
parameters {
  vector[D] u;
}
model {
  vector[D] theta = unwhiten(u, center, scale, rotation);
  if (straightened) {
    vector[K + 1] moved = intercepts(theta[intercept_at], exp(dot_product(z[1], tail(theta, S))),
                                     stretch, base, basis, first_row, first_information);
    theta[intercept_at] = head(moved, K);
    vector[D + 1] both = straighten(theta, K, P, Q, R, moments, ridge, A_mean);
    theta = head(both, D);
    target += moved[K + 1] + both[D + 1];
  }
  theta ~ normal(prior_mean, prior_sd);
  target += paper_log_lik(theta, J, P, Q, centered, y_padded, w_padded, x_columns, z_rows);
}
generated quantities {
  array[P] matrix[K, K] A;
  array[Q] matrix[K, K] B;
  matrix[K, R] beta;
  vector[S] gamma;
  real least_share, least_precision, least_shape, link_gap;
  vector[Q * K] last_epsilon;
  {
    vector[D] theta = unwhiten(u, center, scale, rotation);
    if (straightened) {
      theta[intercept_at] = head(intercepts(theta[intercept_at], exp(dot_product(z[1], tail(theta, S))),
                                            stretch, base, basis, first_row, first_information), K);
      theta = head(straighten(theta, K, P, Q, R, moments, ridge, A_mean), D);
    }
    for (p in 1:P) {
      A[p] = to_matrix(segment(theta, (p - 1) * K * K + 1, K * K), K, K)';
    }
    for (q in 1:Q) {
      B[q] = to_matrix(segment(theta, (P + q - 1) * K * K + 1, K * K), K, K)';
    }
    beta = to_matrix(segment(theta, (P + Q) * K * K + 1, K * R), R, K)';
    gamma = tail(theta, S);
    (least_share, least_precision, least_shape, link_gap, last_epsilon)
        = paper_report(theta, J, P, Q, centered, y_padded, w_padded, x_columns, z_rows);
  }
}
