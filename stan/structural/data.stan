int<lower=1> T;  // rows, one for every date of the calendar
int<lower=2> J;  // parts

// The tree. Vertices are the parts and then the nodes, children first. N = 1 is a plain Dirichlet.
int<lower=1> N;
int<lower=2> K;  // branches of each node
array[N, K] int<lower=1, upper=J + N> children;

// A column for each row. 0: no value; 1: taken as the new level, unscored; 2: too small to report;
// 3: observed.
matrix<lower=0, upper=3>[J, T] status;
matrix<lower=0>[J, T] y;    // shares, with a stand-in for one that is too small to report
matrix<lower=0>[J, T] gap;  // rows with no value just before this one
vector<lower=0>[T] limit;   // the least share that would be reported
vector<lower=0>[T] extra_variance;  // of the level, from a driver's unusual move

// Fourier terms and calendar effects. Their coefficients are states.
int<lower=0> W;
int<lower=0> G;  // seasons, each with a variance for each part
matrix[W, T] w;
array[W] int<lower=1, upper=G> season;
vector<lower=0>[W] wave_weight;  // a wave's share of that variance
vector<lower=0>[W] wave_drift;   // the same, a row, for a drift of one a year

int<lower=0> R;  // mean covariates
int<lower=0> S;  // precision covariates
matrix[R, T] x;
matrix[S, T] z;
matrix<lower=-1, upper=2>[J, R] signs;
vector<lower=0>[J] last_share;

int<lower=0, upper=1> has_jumps, has_slope, has_power, has_cross_effects;
int<lower=0, upper=1> dynamic_precision, heavy_tails, scaled_innovation;

// The waves' gains follow from level_gain, b, slope_gain, a, momentum, season_drift, reversion
// and the seasons' variances, in that order. A pilot run leaves those free. Later runs hold them, for
// those gains, at the pilot's mode.
int<lower=0, upper=1> pilot;
vector[pilot ? 0 : (4 + G) * J + 3] tuning;

// Scaled to the training rows
matrix<lower=0>[J, R] beta_sd;
matrix<lower=0>[has_cross_effects * J, J - 1] cross_sd;
vector<lower=0>[J] reference;  // how steady each part is
vector[N] gamma_mean;
vector[N] usual_balance;
vector<lower=0>[N] least_dispersion;  // what rounding alone adds to 1 / φ

// What a panel's other units say. For a history on its own these are 0, 1 and 0.
int<lower=1> V;  // entries of v
vector[V] prior_center;
vector<lower=0>[V] prior_scale;
matrix[J, W] wave_start;

// Constants. darma/models/structural/constants.py has their values.
real H;  // rows in the calendar's typical horizon
real bound, score_bound, early_gain;
int<lower=1> I;
vector[I] chi_points, chi_weights;  // quadrature for χ²(K − 1) / (K − 1)
real gain_bound, gain_mean, gain_common_sd, gain_own_sd;
real share_mean, share_common_sd, share_own_sd;
real slope_bound, slope_mean, slope_common_sd, slope_own_sd;
real a_mean, a_sd, momentum_mean, momentum_sd, power_mean, power_sd;
real rho_mean, rho_sd, kappa_mean, kappa_sd, slow_mean, slow_sd;
real sigma_bound, sigma_mean, sigma_sd, gamma_sd, delta_sd, drift_mean, drift_sd;
real a_own_sd, common_mean, common_sd, reversion_bound, reversion_mean, reversion_sd, anchor_horizons;
real shape_floor, jump_gain, jump_doubt, rare_below, rare_gain;
real growth_gain, growth_horizons, trend_restraint;
// A column for each component of the mixture. The rows are its weight; the point and the offset of its
// log factor on the precision; its weight in the bounded innovation; and its score and that score's slope.
matrix[6, 4] tail_table;
vector[G] season_mean, season_common_sd, season_own_sd;
