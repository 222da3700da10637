// One row at one node, in each revision. Both take the branches' expected shares of the row as
// `mass`, and give the log density, a score for the precision, and the branches' innovations.

array[] int where_positive(data vector values) {
  array[rows(values)] int found;
  int count = 0;
  for (i in 1:rows(values)) {
    if (values[i] > 0) {
      count += 1;
      found[count] = i;
    }
  }
  return head(found, count);
}
// The observed branches are Dirichlet. Each of the others lies below its limit, beside those.
real node_density(vector shape, data vector seen, data vector unreported) {
  array[size(where_positive(seen))] int observed = where_positive(seen);
  real density = dirichlet_lpdf(seen[observed] / sum(seen) | shape[observed]);
  for (k in 1:rows(shape)) {
    if (seen[k] == 0) {
      density += beta_lcdf(unreported[k] / (unreported[k] + sum(seen)) | shape[k], sum(shape[observed]));
    }
  }
  return density;
}
// The derivatives of beta_lcdf by its two shapes, from the series of the incomplete beta function.
vector censored_score(data real x, real a, real b) {
  real term = 1, total = 1, by_sum = 0, by_a = 0, mean_by_sum = 0, mean_by_a = 0;
  int k = 0;
  if (beta_lccdf(x | a, b) < -45) {
    return [0, 0]';
  }
  while (term > 1e-17 * total) {
    term *= x * (a + b + k) / (a + 1 + k);
    by_sum += inv(a + b + k);
    by_a += inv(a + 1 + k);
    total += term;
    mean_by_sum += term * by_sum;
    mean_by_a += term * by_a;
    k += 1;
  }
  return [log(x) - inv(a) - mean_by_a / total, log1m(x)]' - psi([a, b]') + psi([a + b]')[1] + mean_by_sum / total;
}
// The derivative of node_density by the shapes. With nothing censored it is log p − E log p.
vector node_score(vector shape, data vector seen, data vector unreported) {
  array[size(where_positive(seen))] int observed = where_positive(seen);
  vector[rows(shape)] score;
  score[observed] = log(seen[observed] / sum(seen)) - psi(shape[observed]) + psi([sum(shape[observed])]')[1];
  for (k in 1:rows(shape)) {
    if (seen[k] == 0) {
      vector[2] both = censored_score(unreported[k] / (unreported[k] + sum(seen)), shape[k], sum(shape[observed]));
      score[k] = both[1];
      score[observed] = score[observed] + both[2];
    }
  }
  return score;
}
// The greatest term is taken out first, or the gradient of a poor fit loses digits.
real log_mixture(vector terms) {
  return max(terms) + log_sum_exp(terms - max(terms));
}
real softened(real deviance, real score_bound) {
  return deviance * (score_bound + 1) / (deviance + score_bound);
}

// Revision 2: the density, the deviance and the innovations. A censored branch counts as its stand-in.
tuple(real, real, vector) plain_node(
    vector mass, real phi, data vector seen, data vector filled, data vector unreported, vector factors,
    data vector weights, int scaled_innovation) {
  int m = rows(mass);
  vector[m] p = filled / sum(filled), innovation = log(p), innovation_scale = zeros_vector(m);
  vector[4] density = log(weights);
  for (g in 1:4) {
    vector[m] alpha = phi * factors[g] * mass;
    innovation -= weights[g] * (psi(alpha) - psi([sum(alpha)]')[1]);
    innovation_scale += weights[g] * (scaled_innovation ? alpha .* psi_prime(alpha) : ones_vector(m));
    density[g] += sum(seen) > 0 ? node_density(alpha, seen, unreported) : 0;
  }
  real deviance = 2 * phi * dot_product(mass, log(mass / sum(mass) ./ p)) / (m - 1);
  return (log_mixture(density), deviance, innovation ./ innovation_scale);
}

// Revision 3: the density, the components' posterior chances, each one's innovations as a column,
// and each one's derivative by the log precision. `precision` is the sum of the shapes.
tuple(real, vector, matrix, vector) jump_node(
    vector mass, real precision, data vector seen, data vector unreported, vector factors,
    data vector weights, data real shape_floor, int scaled_innovation) {
  vector[rows(mass)] proportion = mass / sum(mass);
  vector[4] density = log(weights), by_precision;
  matrix[rows(mass), 4] innovation;
  for (g in 1:4) {
    vector[rows(mass)] alpha = (precision * factors[g] + shape_floor * sum(inv(proportion))) * proportion;
    vector[rows(mass)] score = node_score(alpha, seen, unreported);
    density[g] += node_density(alpha, seen, unreported);
    innovation[ : , g] = scaled_innovation ? score ./ (alpha .* psi_prime(alpha)) : score;
    by_precision[g] = dot_product(alpha, score);
  }
  return (log_mixture(density), softmax(density - max(density)), innovation, by_precision);
}
