#ifndef ddg_operators_contrast_caps_h
#define ddg_operators_contrast_caps_h

#include "analysis/envelope.h"
#include "mesh/simplex.h"

#include <deal.II/base/symmetric_tensor.h>

namespace DDG::internal
{
  /** The contrast cap by the least $|A n|$, given A at the points of a cell's
   * rule. */
  template <int dim>
  double
  conormal_cap(const Scheme                 &scheme,
               const Diffusivity<dim>       *a,
               const unsigned int            n_points,
               const dealii::Tensor<1, dim> &normal)
  {
    double least = infinity;
    for (unsigned int q = 0; q < n_points; ++q)
      least = std::min(least, (a[q] * normal).norm_square());
    return contrast_cap(scheme, std::sqrt(least));
  }

  /**
   * The contrast cap of a tensor by its eigenvalues, for one cell. It leaves
   * alone a tensor that only turns, as one that follows field lines does.
   */
  template <int dim>
  class EigenvalueCaps
  {
  public:
    /** Given A at the points of the cell's rule. Nothing if it turns too fast.
     */
    static std::optional<EigenvalueCaps>
    of(const Scheme           &scheme,
       const Diffusivity<dim> *a,
       const unsigned int      n_points)
    {
      EigenvalueCaps result;
      result.caps.fill(infinity);
      std::array<Diffusivity<dim>, most_cell_points<dim>> deviators;
      for (unsigned int q = 0; q < n_points; ++q)
        {
          deviators[q] = a[q] - isotropic<dim>(trace(a[q]) / dim);
          for (unsigned int p = 0; p < q; ++p)
            if (scalar_product(deviators[p], deviators[q]) <
                least_deviator_cosine * deviators[p].norm() *
                  deviators[q].norm())
              return std::nullopt;

          const std::array<double, dim> own = spectrum(a[q]);
          for (unsigned int i = 0; i < dim; ++i)
            result.caps[i] = std::min(
              result.caps[i], contrast_cap(scheme, std::max(own[i], 0.)));
        }
      return result;
    }

    /** See eigenvalue_share(). */
    double
    share_of(const Diffusivity<dim> &at_face) const
    {
      return eigenvalue_share(caps, spectrum(at_face));
    }

  private:
    static std::array<double, dim>
    spectrum(const Diffusivity<dim> &a)
    {
      const Interval          ends   = eigenvalues(a);
      std::array<double, dim> values = {};
      values.fill(trace(a) - ends.lower - ends.upper);
      values.front() = ends.upper;
      values.back()  = ends.lower;
      return values;
    }

    std::array<double, dim> caps = {};
  };
} // namespace DDG::internal

#endif
