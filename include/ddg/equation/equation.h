#ifndef ddg_equation_equation_h
#define ddg_equation_equation_h

#include <array>

namespace DDG
{
  /**
   * The points at which a coefficient is wanted, one array for each variable.
   * An array that the coefficient does not depend on may be null.
   */
  template <int dim>
  struct PointArray
  {
    /** The number of points. */
    unsigned int size = 0;
    /** The solution; within the bounds while the limiter is on. */
    const double *u = nullptr;
    /** The coordinates. */
    std::array<const double *, dim> x = {};
    /** The time, the same at every point. */
    double time = 0.;
  };

  /**
   * What a coefficient depends on. Ruling a variable out saves evaluations.
   */
  struct Dependence
  {
    /** On u. */
    bool on_solution = true;
    /** On x. */
    bool on_position = true;
    /** On t. */
    bool on_time = true;
  };

  /**
   * The shape of the diffusion coefficient.
   */
  enum class DiffusionType
  {
    none,
    scalar,
    tensor
  };

  /**
   * The terms that an Equation has.
   */
  struct Terms
  {
    /** The shape of A. */
    DiffusionType diffusion_type = DiffusionType::none;
    /** What A depends on. */
    Dependence diffusion;
    /** Whether there is an F. */
    bool has_flux = false;
    /** What F depends on. */
    Dependence flux;
  };

  /**
   * The coefficients of
   * $u_t + \nabla \cdot F(u, x, t) = \nabla \cdot (A(u, x, t) \nabla u)$, with
   * A symmetric and positive semi-definite. Wave speeds and the largest
   * diffusivity are derived from them.
   *
   * The functions may be called from several threads at once.
   */
  template <int dim>
  class Equation
  {
  public:
    /**
     * A's arrays. A scalar has only the first. A tensor's are in the order of
     * dealii::SymmetricTensor::access_raw_entry(): xx, yy, xy.
     */
    using DiffusionArrays = std::array<double *, (dim * (dim + 1)) / 2>;

    /** F's arrays, one for each component. */
    using FluxArrays = std::array<double *, dim>;

    virtual ~Equation() = default;

    /**
     * Which terms there are. The answer must not change.
     */
    virtual Terms
    terms() const = 0;

    /**
     * Write A at each point. Override this if terms() announces a diffusion.
     */
    virtual void
    diffusion(const PointArray<dim> &points, const DiffusionArrays &a) const;

    /**
     * Write F at each point. Override this if terms() announces a flux.
     */
    virtual void
    flux(const PointArray<dim> &points, const FluxArrays &f) const;
  };
} // namespace DDG

#endif
