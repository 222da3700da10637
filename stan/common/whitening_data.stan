// NUTS moves u, and the model sees center + scale .* (rotation * u). The map is linear, so it
// leaves the posterior unchanged. A rotation with no rows is skipped.
int<lower=1> D;
int<lower=0, upper=D> D_rotated;
vector[D] center;
vector<lower=0>[D] scale;
matrix[D_rotated, D_rotated] rotation;
