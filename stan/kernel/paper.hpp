// The paper's log likelihood on plain arrays. Nothing here knows Stan or Eigen.
#pragma once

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

// theta and gradient hold A, B, beta and gamma, each matrix row by row. The report is as
// paper_fused.stan describes it. Either output may be null.
using PaperKernel = double(const PaperData&, const double* theta, double* gradient, double* report);

namespace portable { PaperKernel paper; }
namespace avx2 { PaperKernel paper; }

}  // namespace darma
