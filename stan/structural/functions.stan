// The log density, less a constant, of common + own[j], with the common term integrated out.
real pooled_normal(vector u, data real common_sd, data real own_sd) {
  real pooling = square(common_sd) / (square(own_sd) + rows(u) * square(common_sd));
  return (pooling * square(sum(u)) - dot_self(u)) / (2 * square(own_sd));
}
// Unlike `segment`, this may be empty at the very end.
vector after(vector v, int skipped, int count) {
  return tail(head(v, skipped + count), count);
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
vector among(data vector status, int low, int high) {
  vector[rows(status)] flags;
  for (j in 1:rows(status)) {
    flags[j] = status[j] >= low && status[j] <= high;
  }
  return flags;
}
// Each covariate's effects. A sign is 1, -1, 0 for no effect, or 2 for none given. It is of the effect
// on the part's share, so the effects must average zero over `share`: the free parts make up for
// the others or, if there is none, the falling ones for the rising.
matrix with_signs(matrix u, data matrix spread, data matrix signs, data vector share) {
  matrix[rows(u), cols(u)] beta = spread .* u;
  for (r in 1:cols(u)) {
    if (min(signs[ : , r]) < 2) {
      vector[rows(u)] free = among(signs[ : , r], 2, 2), falls = among(signs[ : , r], -1, -1);
      vector[rows(u)] own = free .* beta[ : , r] + (1 - free) .* signs[ : , r] .* spread[ : , r] .* log1p_exp(u[ : , r]);
      vector[rows(u)] giving = sum(free) > 0 ? free : falls .* own;
      beta[ : , r] = sum(free + falls) > 0 ? own - giving * dot_product(share, own) / dot_product(share, giving) : own;
    }
  }
  return beta;
}
