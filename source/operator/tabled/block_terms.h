#ifndef ddg_operator_tabled_block_terms_h
#define ddg_operator_tabled_block_terms_h

#include "basis_tables.h"
#include "block_weights.h"
#include "operator/discretization.h"

namespace DDG::internal::tabled
{
  /**
   * The weak form for any element and any geometry, with a cell in each lane:
   * @f[
   *   (F + b u - A \nabla u, \nabla v) + (s, v) + \langle D - C, v \rangle ,
   * @f]
   * with the interface correction as part of the diffusive flux D. It knows the
   * element only from its BasisTables, and the geometry from the BlockWeights.
   *
   * prepare() stores each cell's *traces* on its faces: its values, and its
   * share of the diffusive flux. find_rates() then gathers those of the
   * neighbours, so that each cell computes its faces from its own side, and
   * nothing is scattered.
   */
  template <int dim>
  class BlockTerms
  {
  public:
    /** All three must outlive it. */
    BlockTerms(const BlockLayout<dim> &layout,
               const BasisTables      &tables,
               Model<dim>             &model);

    /** For the source of a @p request, whose ghosts are up to date. The Model
     * must have its instant. */
    void
    prepare(const StageRequest &request);

    /** After that: the rates of the unknowns of an owned cell @p block. Its
     * sources and inflows are added to the `mass_rates`. */
    void
    find_rates(const std::size_t block, double *rates);

    BlockWeights<dim> weights;
    MassRates         mass_rates;

    /** Whether the weights have a velocity, and what it is multiplied by. See
     * VelocityTable for the last. */
    bool   has_velocity    = false;
    double velocity_factor = 1.;
    bool   is_solenoidal   = false;

  private:
    /** The modes of the cells at some @p places, from the unknowns of all. */
    void
    load(const double *unknowns, const unsigned int *places, double *result);

    /** The modes of a cell @p block, from the unknowns of all. */
    void
    load(const double *unknowns, const std::size_t block, double *result);

    /** The values at the points of a cell block whose modes those are, as the
     * Model takes them. */
    const double *
    admissible_values(const double *of_modes, double *result) const;

    void
    find_potentials(const double *point_values);

    /**
     * Store the traces of the @p unknowns on all faces: their @p values, and
     * the slopes too if it @p diffuses.
     */
    void
    find_traces(const double  *unknowns,
                Array<double> &values,
                const bool     diffuses);

    void
    trace_parts(const std::size_t part_block,
                Array<double>    &values,
                const bool        diffuses);

    void
    set_given_values();

    void
    sample_faces();

    /** Leaves the products with the modes in the `moments`. */
    void
    find_cell_terms(const std::size_t block);

    void
    add_sources(const std::size_t block);

    /**
     * Add the face terms to the @p sums, which are the products with the modes
     * of a part block's cells. The `level` must be theirs.
     */
    void
    add_face_terms(const std::size_t part_block, double *sums);

    void
    add_convection(const std::size_t number, const Output &fluxes);

    void
    close_boundary(const std::size_t number, const Output &fluxes);

    /**
     * Set the `level` that the transport takes off u: each cell's mean if the
     * velocity has no divergence, and otherwise zero.
     */
    void
    find_level(const double *of_modes);

    Polynomial<dim>
    polynomial(const double *unknowns, const unsigned int place) const;

    const BlockLayout<dim> &layout;
    const Grid<dim>        &grid;
    const BasisTables      &tables;
    Model<dim>             &model;
    const std::size_t       n_unknowns, n_points, n_face_points;
    const bool              has_diffusion;

    /** Of the present stage: u, and what diffuses. */
    const double *u = nullptr, *diffused = nullptr;
    Scheme        scheme;

    /** A uniform scalar diffusion, or one. */
    double scale = 1.;

    /** The Model's revision that the weights are for. */
    std::uint64_t weighed       = 0;
    std::size_t   present_block = 0;

    Array<double> potentials, traces_of_u, traces_of_potentials, slopes;

    /** The terms of the part blocks at hanging nodes, and for each cell block
     * the slots of those that are its own. */
    Array<double>                         hanging_terms;
    std::vector<std::vector<std::size_t>> hanging_slots;

    /** For each cell block, the lanes that have side terms. */
    std::vector<std::vector<unsigned int>> side_lanes;

    /** The rows of one block. */
    Array<double> spare, gathered, modes, modes_of_u, moments, level, first,
      second, third;
  };
} // namespace DDG::internal::tabled

#endif
