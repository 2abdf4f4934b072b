#ifndef ddg_limiters_tvb_limiter_h
#define ddg_limiters_tvb_limiter_h

#include <ddg/scheme/scheme.h>
#include <ddg/vector_copy.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <memory>

namespace DDG
{
  namespace internal
  {
    template <int dim>
    class SlopeLimiter;
  }

  /**
   * Cockburn and Shu's TVB slope limiter for triangles and tetrahedra. Where a
   * cell's slope is steeper than its neighbours' means support, the polynomial
   * is replaced by a flatter linear one with the same mean. That removes
   * oscillations inside the bounds, which BoundsLimiter does not see; use it
   * before that one.
   *
   * Set Scheme::slope_limiter to have it in every Stage.
   */
  template <int dim>
  class TVBLimiter
  {
  public:
    /** The DoFHandler must outlive the limiter, and stay unchanged. */
    TVBLimiter(const dealii::Mapping<dim>    &mapping,
               const dealii::DoFHandler<dim> &dof_handler,
               const TVBSettings             &settings = {});

    /** Limit @p u in place. */
    void
    apply(SolutionVector &u) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    apply(VectorType &u) const
    {
      apply(internal::Borrowed(u).get());
    }

  private:
    const dealii::DoFHandler<dim>                     &dof_handler;
    TVBSettings                                        settings;
    std::shared_ptr<const internal::SlopeLimiter<dim>> core;
  };
} // namespace DDG

#endif
