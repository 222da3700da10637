// ψ and ψ′. Stan's trigamma, which is also digamma's gradient, has only eight digits at small
// arguments, so the recurrence Γ(x + 1) = x Γ(x) moves those up first.
vector psi(vector x) {
  int shift = min(x) < 20 ? 20 : 0;
  vector[rows(x)] result = digamma(x + shift);
  for (k in 1:shift) {
    result -= inv(x + (k - 1));
  }
  return result;
}
vector psi_prime(vector x) {
  int shift = min(x) < 20 ? 20 : 0;
  vector[rows(x)] result = trigamma(x + shift);
  for (k in 1:shift) {
    result += inv_square(x + (k - 1));
  }
  return result;
}
