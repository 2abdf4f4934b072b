#ifndef ddg_scheme_mean_loss_h
#define ddg_scheme_mean_loss_h

#include <ddg/scheme/modes.h>

namespace DDG::internal
{
  template <int dim>
  class Measure;

  /**
   * What a cell's own values take out of its mean in unit time.
   *
   * The neighbours only add to the mean, so an Euler step keeps the bounds if
   * mean - dt loss is non-negative on every quadratic that is non-negative on
   * the cell. Such a quadratic is a sum of squares of linear functions and of
   * products of two facet functions. So it is enough to know the loss of the
   * products of two linear functions, which is a small symmetric matrix. The
   * squares give an eigenvalue problem, and each product a ratio.
   */
  template <int dim>
  class MeanLoss
  {
  public:
    /**
     * Add the loss through a face's point @p x, where the flux's @p direction
     * leaves the cell. @p weight is the point's, over the cell's volume.
     */
    void
    add(const Coordinates<dim>    &x,
        const Coordinates<dim>    &direction,
        const double               weight,
        const FluxWeights<double> &diffusion);

    /** The same for a speed at which the value at @p x flows out. The @p weight
     * includes it. */
    void
    add_outflow(const Coordinates<dim> &x, const double weight);

    /** Add @p factor times an @p other loss. */
    void
    add(const double factor, const MeanLoss &other);

    /** One over the longest step that keeps the bounds. */
    double
    rate(const Measure<dim> &measure) const;

    /** Whether that is less than a @p limit, which is far quicker to tell. */
    bool
    rate_is_below(const Measure<dim> &measure, const double limit) const;

  private:
    /** For the function 1, and then each coordinate. */
    std::array<std::array<double, dim + 1>, dim + 1> loss = {};
  };
} // namespace DDG::internal

#endif
