// What the conditions of the paper's theorem are checked on: the least values over a fit's rows.
#pragma once

namespace darma {

struct Extremes {
  double least_share, least_precision, least_shape;
};

}  // namespace darma
