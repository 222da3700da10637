// The paper's log likelihood on plain arrays. Nothing here knows Stan or Eigen.
#pragma once

#include "common/extremes.hpp"

namespace darma {

struct PaperData {
  int T, J, P, Q, R, S;
  bool centered;
  // Row by row, the reference last, each row padded with zeros to a multiple of four.
  const double* y;
  const double* w;
  const double* x;  // Row by row.
  const double* z;  // Regressor by regressor, each padded like the rows of y.
};

struct PaperReport {
  Extremes extremes;
  double link_gap;  // The largest distance to the digamma-link recursion.
  double* epsilon;  // The last Q innovations, newest first.
};

// theta and gradient hold A, B, beta and gamma, each matrix row by row. Either output may be null.
using PaperKernel = double(const PaperData&, const double* theta, double* gradient, PaperReport*);

namespace portable {
PaperKernel paper;
}
namespace avx2 {
PaperKernel paper;
}

}  // namespace darma
