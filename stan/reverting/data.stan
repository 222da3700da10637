int<lower=1> T;  // rows, one for every date of the calendar
int<lower=2> J;  // parts

// The tree. Vertices are the parts and then the nodes, children first. N = 1 is a plain Dirichlet.
int<lower=1> N;
int<lower=2> K;  // branches of each node
array[N, K] int<lower=1, upper=J + N> children;

// 0: absent; 1: missing, or not scored; 2: too small to report; 3: observed
array[T, J] int<lower=0, upper=3> status;
array[T] vector<lower=0, upper=1>[J] known;  // 1 where log_y is used in place of the prediction
array[T] vector<lower=0>[J] y;               // shares; 0 where there is no positive value
array[T] vector[J] log_y;                    // with a stand-in for a share too small to report
vector<lower=0>[T] limit;                    // the least share that would be reported
array[T] vector[J] level;

int<lower=0> R;  // mean regressors: seasons and covariates
int<lower=0> S;  // precision covariates
array[T] vector[R] x;
array[T] vector[S] z;

int<lower=0, upper=1> has_drift;
int<lower=0, upper=1> has_cross_effects;
int<lower=0, upper=1> has_momentum;
int<lower=0, upper=1> dynamic_precision;
int<lower=0, upper=1> heavy_tails;
int<lower=0, upper=1> scaled_innovation;

// Priors scaled to the training rows
vector<lower=0>[J] drift_sd;
array[J] vector<lower=0>[R] beta_sd;
array[J] vector<lower=0>[J - 1] cross_sd;
vector<lower=0>[J] largest_step;  // the most that one row can tell a slope
vector[N] gamma_mean;
vector<lower=0>[N] least_dispersion;  // what rounding alone adds to 1 / φ

// The priors' constants. darma/models/reverting/priors.py has their values.
real a_mean, a_common_sd, a_own_sd;
real b_bound, b_common_sd, b_own_sd;
real gamma_sd, delta_sd, momentum_sd;
real rho_mean, rho_sd;
real kappa_bound, kappa_mean, kappa_sd;
real sigma_bound, sigma_mean, sigma_sd;
