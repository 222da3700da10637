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

template <class Model, class Random>
using whitened_nuts = stan::mcmc::base_nuts<Model, stan::mcmc::unit_e_metric, rotating_leapfrog, Random>;

}  // namespace darma
