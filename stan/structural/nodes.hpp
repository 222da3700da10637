// What passes between the kernel's recursion over the parts and a revision's model of the nodes.
//
// "By" means a derivative by that quantity's logarithm, unless it is a parameter's name.
#pragma once

#include "structural/layout.hpp"

namespace {

// A branch's innovation, in the forms that move the states: as it is, with less weight the larger
// it is, and the part of it that goes to the level alone.
enum { ORDINARY, BOUNDED, LASTING, CHANNELS };

// One branch of four nodes. A branch with no value has a mass of 1.
struct Branch {
  vec mass, log_mass;
  vec innovation[CHANNELS];  // In the reverse pass, their adjoints.
  vec by_mass;
};

// Four nodes in one row.
struct Node {
  vec total, log_total;
  vec exponent;  // The logarithm of 1 / φ, before rounding is added.
  vec score;     // How much tighter the row was than expected. In the reverse pass, its adjoint.
  vec by_exponent;
  vec precision, least_shape, jump_chance;  // For the report.
};

constexpr int POINTS = 4;  // Components of the mixture.

}  // namespace
