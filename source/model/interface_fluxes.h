#ifndef ddg_model_interface_fluxes_h
#define ddg_model_interface_fluxes_h

#include "grid/face_geometry.h"
#include "grid/source_places.h"
#include "model/analysis/kirchhoff_form.h"

namespace DDG::internal
{
  /**
   * The diffusion across the faces between materials whose Kirchhoff laws
   * differ. There u is continuous, but the potentials are not.
   *
   * Each side takes its own flux towards one value z of u on the face, as if
   * B(z) were its Dirichlet value. Both fluxes grow with z, and z is where they
   * cancel. That is monotone, since z then lies within the bounds. Where both B
   * are flat z is not unique, but the fluxes are.
   *
   * Every operator leaves these faces out of its own diffusion, and adds
   * moments(). Faces at a contact belong to LocalTerms.
   */
  template <int dim>
  class InterfaceFluxes
  {
  public:
    using PotentialAt = std::function<Polynomial<dim>(unsigned int place)>;

    /** The @p form may be null. */
    InterfaceFluxes(const KirchhoffForm<dim> *form,
                    const Grid<dim>          &grid,
                    const Scheme             &scheme);

    /** Call it after KirchhoffForm::prepare(). See penalty_ceiling(). */
    void
    set_time(const double time, const double ceiling);

    /** Whether any of the faces belongs to the owned cell at @p place. */
    bool
    has(const unsigned int place) const
    {
      return !cells.empty() && cells.count(place) > 0;
    }

    /**
     * The products of those faces' fluxes with the basis of the cell at @p
     * place, over its volume.
     */
    Unknowns
    moments(const unsigned int place, const PotentialAt &potential_at) const;

    /** Tell @p on_face what enters that cell through them. */
    void
    list_flows(const unsigned int place,
               const PotentialAt &potential_at,
               const OnFaceFlow  &on_face) const;

  private:
    using Traces = BasisArray<Trace<double>>;

    struct Side
    {
      struct AtPoint
      {
        FluxWeights<double> weights;

        /** For a flux without the second derivative, and for one with it. */
        std::array<Traces, 2> bases;
        double                weight;
      };

      unsigned int         place, face;
      std::vector<AtPoint> points = {};
    };

    const Traces &
    basis_at(const Side &side, const typename Side::AtPoint &point) const
    {
      return point
        .bases[form->law_of(grid[side.place].material).limits.limit ? 1 : 0];
    }

    /**
     * Find the weights and the traces of the basis at the points of a @p side.
     */
    void
    weigh(Side &side, const double time, const double ceiling) const;

    /** The factors of a test function's Trace on the first side, at its point
     * @p q. */
    Trace<double>
    flux(const std::array<Side, 2>            &sides,
         const std::array<Polynomial<dim>, 2> &potentials,
         const unsigned int                    q) const;

    const KirchhoffForm<dim>   *form;
    const Grid<dim>            &grid;
    const Scheme                scheme;
    const SimplexRule<dim - 1> &rule = grid.element.rule_on_faces(scheme);

    /** Each cell's faces, with its own side first. */
    std::map<unsigned int, std::vector<std::array<Side, 2>>> cells;

    /** The time and the revision that the weights are for. */
    std::optional<std::pair<double, std::uint64_t>> weighed_for;
  };
} // namespace DDG::internal

#endif
