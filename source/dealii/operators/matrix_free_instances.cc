// All that needs MatrixFree is compiled here, since its headers are slow. The
// widths are those that deal.II itself holds MatrixFree for.

#include "dealii/limiters/bounds_limiter.templates.h"
#include "matrix_free_operator.templates.h"

#define DDG_INSTANTIATE_IN(dim, width)                                         \
  template class MatrixFreeOperator<(dim),                                     \
                                    dealii::VectorizedArray<double, (width)>>; \
  template BoundsReport BoundsLimiter<(dim)>::cell_operation(                  \
    const dealii::                                                             \
      MatrixFree<(dim), double, dealii::VectorizedArray<double, (width)>> &,   \
    SolutionVector &,                                                          \
    const std::pair<unsigned int, unsigned int> &,                             \
    const ScratchData &,                                                       \
    const unsigned int) const

#define DDG_INSTANTIATE(width)                                                 \
  DDG_INSTANTIATE_IN(2, width);                                                \
  DDG_INSTANTIATE_IN(3, width)

namespace DDG
{
  template void
  internal::run_loop(const MatrixFreeOperator<2> &, SolutionVector &);
  template void
  internal::run_loop(const MatrixFreeOperator<3> &, SolutionVector &);

  DDG_INSTANTIATE(1);
#if DEAL_II_VECTORIZATION_WIDTH_IN_BITS >= 128
  DDG_INSTANTIATE(2);
#endif
#if DEAL_II_VECTORIZATION_WIDTH_IN_BITS >= 256
  DDG_INSTANTIATE(4);
#endif
#if DEAL_II_VECTORIZATION_WIDTH_IN_BITS >= 512
  DDG_INSTANTIATE(8);
#endif
} // namespace DDG
