// Revision 1 of `standard` and `tree`: ARMA dynamics on log shares, and a Dirichlet at each
// node of a tree. This program is the definition. reverting_fused.stan samples the same posterior.
functions {
  #include common/polygamma.stan
  vector others(vector v, int j) {
    return append_row(head(v, j - 1), tail(v, rows(v) - j));
  }
  // The parts' values, followed by each node's sum.
  vector with_sums(vector by_part, array[,] int children) {
    vector[rows(by_part) + size(children)] sums = append_row(by_part, zeros_vector(size(children)));
    for (n in 1:size(children)) {
      sums[rows(by_part) + n] = sum(sums[children[n]]);
    }
    return sums;
  }
  // One, where the status lies from `low` to `high`.
  vector among(array[] int status, int low, int high) {
    vector[size(status)] flags;
    for (j in 1:size(status)) {
      flags[j] = status[j] >= low && status[j] <= high;
    }
    return flags;
  }
  array[] int positive(data vector values) {
    array[rows(values)] int indices;
    int count = 0;
    for (i in 1:rows(values)) {
      if (values[i] > 0) {
        count += 1;
        indices[count] = i;
      }
    }
    return head(indices, count);
  }
}
data {
  #include reverting/data.stan
}
transformed data {
  // The four Gauss-Hermite points of a standard normal.
  vector[4] points = [-sqrt(3 + sqrt(6)), -sqrt(3 - sqrt(6)), sqrt(3 - sqrt(6)), sqrt(3 + sqrt(6))]';
  vector[4] weights = [3 - sqrt(6), 3 + sqrt(6), 3 + sqrt(6), 3 - sqrt(6)]' / 12;

  array[T] vector[J + N] seen;       // the observed share under each vertex
  array[T] vector[J + N] unreported; // the most that its censored parts could hold
  for (t in 1:T) {
    seen[t] = with_sums(y[t] .* among(status[t], 3, 3), children);
    unreported[t] = with_sums(limit[t] * among(status[t], 2, 2), children);
  }
}
parameters {
  // All standard normal.
  real u_a_common;
  real u_b_common;
  vector[J] u_a;
  vector[J] u_b;
  vector[has_drift * J] u_drift;
  array[J] vector[R] u_beta;
  array[has_cross_effects * J] vector[J - 1] u_C;
  vector[N] u_gamma;
  vector[S] u_delta;
  vector[has_momentum] u_momentum;
  vector[2 * dynamic_precision] u_dynamic;
  vector[heavy_tails] u_sigma;
}
model {
  vector[J] a = tanh(a_mean + a_common_sd * u_a_common + a_own_sd * u_a);
  vector[J] b = b_bound * tanh(b_common_sd * u_b_common + b_own_sd * u_b);
  vector[J] drift = has_drift ? drift_sd .* u_drift : zeros_vector(J);
  vector[N] gamma = gamma_mean + gamma_sd * u_gamma;
  vector[S] delta = delta_sd * u_delta;
  real momentum = has_momentum ? tanh(momentum_sd * u_momentum[1]) : 0;
  real rho = dynamic_precision ? inv_logit(rho_mean + rho_sd * u_dynamic[1]) : 0;
  real kappa = dynamic_precision ? kappa_bound * inv_logit(kappa_mean + kappa_sd * u_dynamic[2]) : 0;
  // Bounded, or the four components drift apart and one fits repeated rounded values exactly.
  real sigma = heavy_tails ? sigma_bound * inv_logit(sigma_mean + sigma_sd * u_sigma[1]) : 0;

  vector[J] deviation = zeros_vector(J);
  vector[J] epsilon = zeros_vector(J);
  vector[J] slope = zeros_vector(J);
  vector[N] h = zeros_vector(N);

  append_row([u_a_common, u_b_common]', append_row(u_a, u_b)) ~ std_normal();
  append_row(append_row(u_drift, u_gamma), u_delta) ~ std_normal();
  append_row(u_momentum, append_row(u_dynamic, u_sigma)) ~ std_normal();
  for (j in 1:J) {
    u_beta[j] ~ std_normal();
    if (has_cross_effects) {
      u_C[j] ~ std_normal();
    }
  }

  for (t in 1:T) {
    vector[J] trend = level[t];
    vector[J] predicted = drift + a .* deviation + b .* epsilon + momentum * slope;
    for (j in 1:J) {
      trend[j] += dot_product(beta_sd[j] .* u_beta[j], x[t]);
      if (has_cross_effects) {
        predicted[j] += dot_product(cross_sd[j] .* u_C[j], others(epsilon, j));
      }
    }
    vector[J] mu = softmax(trend + predicted - 1e3 * among(status[t], 0, 0));
    vector[J + N] mass = with_sums(mu .* among(status[t], 2, 3), children);
    vector[J + N] along_path = zeros_vector(J + N);

    for (n in reverse(linspaced_int_array(N, 1, N))) {
      array[K] int branch = children[n];
      int k = size(positive(seen[t, branch]));
      real surprise = 0;
      along_path[branch] = rep_vector(along_path[J + n], K);
      if (k > 0) {
        array[k] int observed = branch[positive(seen[t, branch])];
        real phi = inv(exp(-(gamma[n] + h[n] + dot_product(z[t], delta))) + least_dispersion[n]);
        vector[k] p = seen[t, observed] / seen[t, J + n];
        vector[4] density = log(weights);
        vector[k] expected_log_p = zeros_vector(k);
        vector[k] innovation_scale = zeros_vector(k);
        for (g in 1:4) {
          real precision = phi * exp(sigma * points[g]);
          vector[k] alpha = precision * mass[observed];
          density[g] += dirichlet_lpdf(p | alpha);
          for (v in branch) {
            if (seen[t, v] == 0 && unreported[t, v] > 0) {
              density[g] += beta_lcdf(unreported[t, v] / (unreported[t, v] + seen[t, J + n]) |
                                      precision * mass[v], sum(alpha));
            }
          }
          expected_log_p += weights[g] * (psi(alpha) - psi([sum(alpha)]')[1]);
          innovation_scale += weights[g] * (scaled_innovation ? alpha .* psi_prime(alpha) : ones_vector(k));
        }
        real top = max(density);  // Taken out first, or the gradient of a poor fit loses digits.
        target += top + log_sum_exp(density - top);
        // From the density of the node's proportions to that of the row's shares.
        target += -(k - 1) * log(seen[t, J + n] / seen[t, J + N]);

        along_path[observed] += (log(p) - expected_log_p) ./ innovation_scale;
        if (k > 1) {
          vector[k] expected = mass[observed] / sum(mass[observed]);
          surprise = 1 - 2 * phi * dot_product(mass[observed], log(expected ./ p)) / (k - 1);
        }
      }
      // Softened, so that one outlier does not wreck the next months.
      h[n] = rho * h[n] + kappa * (surprise < 0 ? -3 * log1m(surprise / 3) : surprise);
    }

    epsilon = head(along_path, J) .* among(status[t], 2, 3);
    // Log shares less their share-weighted mean, so that no part is a reference.
    vector[J] actual = log_y[t] - trend;
    vector[J] before = deviation;
    deviation = known[t] .* (actual - dot_product(y[t], actual))
                + (1 - known[t]) .* (predicted - dot_product(y[t], predicted));

    // A moving average of recent steps. Each is capped, so that a jump is not taken for a trend.
    vector[J] alive = among(status[t], 1, 3);
    vector[J] change = alive .* (deviation - before);
    change -= dot_product(y[t], change);
    slope = alive .* (0.7 * slope + 0.3 * change ./ sqrt(1 + square(change ./ largest_step)));
  }
}
