// The Bayesian Dirichlet ARMA model of Katz, "Centered-Innovation MA for Bayesian Dirichlet ARMA".
// This program is the definition. paper_fused.stan samples the same posterior, faster.
functions {
  #include common/polygamma.stan
  // The entries of v other than the reference's, less the reference's.
  vector contrast(vector v, int ref) {
    return append_row(head(v, ref - 1), tail(v, rows(v) - ref)) - v[ref];
  }
  vector alr_inverse(vector eta, int ref) {
    return softmax(append_row(append_row(head(eta, ref - 1), 0), tail(eta, rows(eta) + 1 - ref)));
  }
}
data {
  #include paper/data.stan
}
transformed data {
  int K = J - 1;
  array[T] vector[K] w;
  for (t in 1:T) {
    w[t] = contrast(log(y[t]), ref);
  }
}
parameters {
  array[P] matrix[K, K] A;
  array[Q] matrix[K, K] B;
  matrix[K, R] beta;
  vector[S] gamma;
}
model {
  array[T] vector[K] epsilon;

  for (p in 1:P) {
    to_vector(A[p]) ~ normal(to_vector(identity_matrix(K)) * (p == 1) * ar_diagonal_mean, ar_sd);
  }
  for (q in 1:Q) {
    to_vector(B[q]) ~ normal(0, ma_sd);
  }
  to_vector(beta) ~ normal(0, beta_sd);
  gamma ~ normal(one_hot_vector(S, 1) * gamma_intercept_mean, gamma_sd);

  for (t in 1:T) {
    // Lags before the first row are left out.
    vector[K] eta = beta * x[t];
    for (p in 1:min(P, t - 1)) {
      eta += A[p] * (w[t - p] - beta * x[t - p]);
    }
    for (q in 1:min(Q, t - 1)) {
      eta += B[q] * epsilon[t - q];
    }
    real phi = exp(dot_product(z[t], gamma));
    vector[J] alpha = fmax(phi * alr_inverse(eta, ref), 1e-10);

    target += dirichlet_lpdf(y[t] | alpha);

    if (centered) {
      epsilon[t] = w[t] - contrast(psi(alpha), ref);
    } else {
      epsilon[t] = w[t] - eta;
    }
  }
}
