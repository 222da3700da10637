int<lower=1> T;                  // rows
int<lower=2> J;                  // parts
int<lower=1, upper=J> ref;       // the reference part
int<lower=0> P;                  // AR order
int<lower=0> Q;                  // MA order
int<lower=1> R;                  // mean regressors, the intercept first
int<lower=1> S;                  // precision regressors, the intercept first
int<lower=0, upper=1> centered;  // centered or raw innovations
array[T] simplex[J] y;
array[T] vector[R] x;
array[T] vector[S] z;
real ar_diagonal_mean;
real gamma_intercept_mean;
real<lower=0> ar_sd;
real<lower=0> ma_sd;
real<lower=0> beta_sd;
real<lower=0> gamma_sd;
