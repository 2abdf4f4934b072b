// All that needs MatrixFree is compiled here, since its headers are slow. The
// widths are those that deal.II itself holds MatrixFree for.

#include "limiters/bounds_limiter.templates.h"
#include "operators/matrix_free_operator.templates.h"

#define DDG_INSTANTIATE(width)                                                 \
  template class MatrixFreeOperator<2,                                         \
                                    dealii::VectorizedArray<double, (width)>>; \
  template BoundsReport BoundsLimiter<2>::cell_operation(                      \
    const dealii::                                                             \
      MatrixFree<2, double, dealii::VectorizedArray<double, (width)>> &,       \
    SolutionVector &,                                                          \
    const std::pair<unsigned int, unsigned int> &,                             \
    const ScratchData &,                                                       \
    const unsigned int) const

namespace DDG
{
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
