// Stan's NUTS, for a posterior that whitening has brought close to a standard normal.
#pragma once

#include <cmath>
#include <stan/mcmc/hmc/hamiltonians/unit_e_metric.hpp>
#include <stan/mcmc/hmc/integrators/expl_leapfrog.hpp>
#include <stan/mcmc/hmc/nuts/base_nuts.hpp>

namespace darma {

// On a standard normal, these three shears are exactly a rotation by ε, so only the posterior's
// distance from that normal costs energy. The plain leapfrog's own error grows with the number of
// parameters. Any such shears are reversible and keep volume, so the posterior is the same.
template <class Hamiltonian>
class rotating_leapfrog : public stan::mcmc::expl_leapfrog<Hamiltonian> {
 public:
  void evolve(typename Hamiltonian::PointType& z, Hamiltonian& hamiltonian, const double epsilon,
              stan::callbacks::logger& logger) override {
    const double kick = std::tan(epsilon / 2);
    this->begin_update_p(z, hamiltonian, kick, logger);
    this->update_q(z, hamiltonian, std::sin(epsilon), logger);
    this->end_update_p(z, hamiltonian, kick, logger);
  }
};

// Stan's test ends a path after half a turn, by when a draw mirrors the last and their squares are
// alike. This also ends it once its two momenta are a third of a turn apart, so that seven shorter
// steps will do. The test is the same from either end of a path, as NUTS requires.
template <class Model, class Random>
class whitened_nuts
    : public stan::mcmc::base_nuts<Model, stan::mcmc::unit_e_metric, rotating_leapfrog, Random> {
  using Nuts = stan::mcmc::base_nuts<Model, stan::mcmc::unit_e_metric, rotating_leapfrog, Random>;

 public:
  using Nuts::Nuts;

  bool compute_criterion(Eigen::VectorXd& first, Eigen::VectorXd& last, Eigen::VectorXd& rho) override {
    return first.dot(last) > -0.5 * first.norm() * last.norm() && Nuts::compute_criterion(first, last, rho);
  }
};

}  // namespace darma
