#ifndef ddg_operator_derivatives_scheme_flux_h
#define ddg_operator_derivatives_scheme_flux_h

#include "model/velocity/divergence_correction.h"
#include "model/velocity/shared_faces.h"
#include "operator/pointwise/operator_state.h"
#include "operator/pointwise/weak_form.h"
#include "operator/pointwise_convection.h"
#include "operator/stage_parts.h"
#include "vector_field.h"

namespace DDG::internal
{
  /** The whole flux of an unknown h, F + b h - A grad h, as the scheme itself
   * moves it.
   *
   * On a face it is the numerical flux, so each cell's net outflow is what the
   * cell's sources bring, less what it stores. Inside, the polynomial's own
   * flux q is *lifted*: it gains the least gradient for which
   * @f[
   *   \int_K q \cdot \nabla v - \int_{\partial K} (q \cdot n) v
   *   = \int_K (h_t - s) v
   * @f]
   * holds for every polynomial v. An unknown that this flux carries, and whose
   * sources match those of h, then keeps a constant in all its moments. That
   * needs no special case for a well or a recharge.
   *
   * A steady h is solved only to a tolerance. A DivergenceCorrection removes
   * what that leaves, so that a bound holds to round-off.
   */
  template <int dim>
  class SchemeFlux
  {
  public:
    /** The first two must outlive it. If it @p is_repeated, it keeps what it
     * has found of the faces. */
    SchemeFlux(StageParts<dim>        &parts,
               const FieldPoints<dim> &points,
               const bool              needs_table,
               const bool              is_repeated);

    /** On all ranks together, for the @p request for that unknown's rate. Its
     * ghosts in the system must be up to date. It is corrected if it @p
     * is_solved. */
    void
    find(const StageRequest &request,
         const bool          is_solved,
         VectorField<dim>   &field);

  private:
    struct KeptFace
    {
      typename OperatorState<dim>::FaceState state;
      const std::vector<unsigned int>       &beyond;
      std::optional<FaceIntegrals<dim>>      integrals = {};
    };

    /** The polynomial of the cell at @p place. Returns the products of its
     * source with the basis. */
    Unknowns
    find_in_cell(const unsigned int place, VectorField<dim> &field) const;

    void
    find_on_face(const unsigned int place,
                 const unsigned int face,
                 VectorField<dim>  &field);

    /** What a side term or a PointwiseConvection brings in. */
    OnFaceFlow
    adding_to(VelocityTable<dim> &table) const;

    /** Take what the cells store off the `supplies`. */
    void
    subtract_storage(const StageRequest &request);

    void
    correct(VelocityTable<dim> &table);

    void
    lift(const std::size_t cell, VectorField<dim> &field) const;

    StageParts<dim>                         &parts;
    const FieldPoints<dim>                  &points;
    const Grid<dim>                         &grid;
    const CellGraph                         &graph;
    const Terms                              terms;
    const bool                               needs_table, is_repeated;
    OperatorState<dim>                       state;
    const SharedFaces<dim>                   shared_faces;
    std::optional<PointwiseConvection<dim>>  convection;
    std::optional<DivergenceCorrection<dim>> correction;
    std::vector<std::unique_ptr<KeptFace>>   faces;

    /** For each owned cell: the products of s - h_t with the basis. */
    std::vector<Unknowns> supplies;
  };
} // namespace DDG::internal

#endif
