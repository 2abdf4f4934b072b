#ifndef ddg_model_analysis_contrasts_h
#define ddg_model_analysis_contrasts_h

#include "model/change_watcher.h"
#include "model/quadrature_positions.h"

// What face_diffusion() needs to know of a diffusion that varies within cells.
namespace DDG::internal
{
  /** The least $|A n|$, given A at the points of a cell's rule. */
  template <int dim>
  double
  least_conormal(const Diffusivity<dim>       *a,
                 const unsigned int            n_points,
                 const dealii::Tensor<1, dim> &normal)
  {
    double least = infinity;
    for (unsigned int q = 0; q < n_points; ++q)
      least = std::min(least, (a[q] * normal).norm_square());
    return std::sqrt(least);
  }

  /**
   * The least diffusivity on both sides of every face point, for one diffusion
   * that does not depend on u.
   *
   * For a scalar that is its least value in the cell. An anisotropic tensor can
   * do harm without changing its size: if it turns, a face sees a gradient that
   * the cell does not damp. So the cell's *energy* is found, the integral of
   * $\nabla u \cdot A \nabla u$, and with it the largest flux that a polynomial
   * of unit energy has at the point. The least diffusivity is that of a scalar
   * whose flux is controlled just as well.
   */
  template <int dim>
  class LeastDiffusions
  {
  public:
    using DiffusionAt =
      std::function<std::vector<Diffusivity<dim>>(const Positions<dim> &)>;

    /** The energy is used only if the @p terms have such a tensor. */
    LeastDiffusions(const Grid<dim>   &grid,
                    const Scheme      &scheme,
                    const Terms       &terms,
                    const DiffusionAt &diffusion_at);

    /** Whether the diffusion of some @p terms is a tensor that needs the
     * energy, and is worth it since it does not change. */
    static bool
    needs_energy(const Scheme &scheme, const Terms &terms);

    /** For the simplex at @p place, and for the one beyond. */
    std::array<double, 2>
    at(const unsigned int place,
       const unsigned int face,
       const unsigned int point) const;

  private:
    /** Given A at the points of the cell's rule, and of its parts' faces. */
    void
    use_energy(const unsigned int      first,
               const Diffusivity<dim> *inside,
               const Diffusivity<dim> *on_faces);

    const Grid<dim>            &grid;
    const SimplexRule<dim - 1> &rule;

    /** By place: one for each outer face, or with the energy for each face
     * point. */
    const unsigned int  n_per_face;
    std::vector<double> least;
  };

  /**
   * The *ceiling* of a raised penalty: the largest diffusivity on the mesh, so
   * that no face needs a shorter step than the stiffest already does. Where A
   * depends on u, a place counts with its least value over the solution's
   * range. A front at which A vanishes then keeps its finite speed.
   */
  template <int dim>
  double
  penalty_ceiling(const Equation<dim> &equation,
                  const Grid<dim>     &grid,
                  const Interval      &range,
                  const double         time);

  /** Keeps the LeastDiffusions and the penalty_ceiling() of an operator up to
   * date. */
  template <int dim>
  class Contrasts
  {
  public:
    /** For the diffusion of @p diffusive, which changes when the @p whole
     * equation does. */
    Contrasts(const Equation<dim> &whole,
              const Equation<dim> &diffusive,
              const Grid<dim>     &grid,
              const Scheme        &scheme);

    /** On all ranks together, before each stage. */
    void
    update(const Interval &range, const double time);

    double ceiling = 0.;

    /** Set only if LeastDiffusions::needs_energy(). Otherwise the operators
     * take least_conormal() of the samples that they have anyway. */
    std::optional<LeastDiffusions<dim>> least;

  private:
    const TermSampler<dim> diffusion;
    const Grid<dim>       &grid;
    const Scheme           scheme;
    ChangeWatcher<dim>     watcher;

    /** The range, the time and the companions' revision that the ceiling is
     * for. */
    std::optional<std::array<double, 4>> found_for;
  };
} // namespace DDG::internal

#endif
