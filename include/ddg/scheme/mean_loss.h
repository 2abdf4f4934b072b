#ifndef ddg_scheme_mean_loss_h
#define ddg_scheme_mean_loss_h

#include <ddg/scheme/modes.h>

namespace DDG::internal
{
  /**
   * What a cell's own values take out of its mean in unit time, as the matrix
   * $N_{ij} = \text{loss}(l_i l_j)$. The neighbours only add to the mean, so an
   * Euler step keeps the bounds if mean - dt loss is non-negative on every
   * non-negative quadratic.
   */
  class MeanLoss
  {
  public:
    /**
     * Add the loss through one point of face @p face. @p weight is its share of
     * the face's length over the cell's area, and @p outflow the speed at which
     * convection removes the cell's value.
     */
    void
    add(const unsigned int         face,
        const FacePoint           &point,
        const double               weight,
        const Slopes<double>      &slopes,
        const FluxWeights<double> &diffusion,
        const double               outflow);

    /**
     * The same on a parallelogram, at a @p point of the unit square that the
     * derivatives' @p direction leaves it by. The l_i are then the linear
     * modes.
     */
    void
    add(const OnSquare            &point,
        const OnSquare            &direction,
        const double               weight,
        const FluxWeights<double> &diffusion,
        const double               outflow);

    /**
     * One over the longest step that keeps the bounds, for polynomials of
     * degree one or two.
     */
    double
    rate(const unsigned int degree) const;

    double
    rate_on_parallelogram(const unsigned int degree) const;

  private:
    void
    add_products(const double (&l)[3],
                 const double (&slope)[3],
                 const double               weight,
                 const FluxWeights<double> &diffusion,
                 const double               outflow);

    double loss[3][3] = {};
  };
} // namespace DDG::internal

#endif
