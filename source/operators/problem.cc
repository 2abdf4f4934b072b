#include <ddg/operators/problem.h>

#include "cell_values.h"
#include "equation/terms.h"
#include "mesh/triangle.h"
#include "scheme_checks.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    using Cell = dealii::DoFHandler<2>::active_cell_iterator;

    void
    check_boundary_face(const Problem<2>  &problem,
                        const Cell        &cell,
                        const unsigned int f)
    {
      const Segment face   = face_of(corners_of(problem.mapping(), cell), f);
      const double  length = face.start.distance(face.end);
      const double  slack  = 1e-6 * length + 1e-14 * face.start.norm();

      const Corners unit = {{{0., 0.}, {1., 0.}, {0., 1.}}};
      AssertThrow(
        problem.mapping()
            .transform_unit_to_real_cell(cell, face_of(unit, f).at(0.))
            .distance(face.at(0.)) <= slack,
        ExcInvalidInput("The mapping bends the face at ",
                        to_string(face.at(0.)),
                        ". Cells must be straight: use a MappingFE "
                        "of degree one."));

      if (!cell->has_periodic_neighbor(f))
        {
          problem.boundary_conditions().internal_condition(
            cell->face(f)->boundary_id());
          return;
        }

      const Cell    neighbor = cell->periodic_neighbor(f);
      const Segment other    = face_of(corners_of(problem.mapping(), neighbor),
                                    cell->periodic_neighbor_face_no(f));
      AssertThrow(std::abs(other.start.distance(other.end) - length) <= slack,
                  ExcInvalidInput("The periodic faces at ",
                                  to_string(face.at(0.)),
                                  " and ",
                                  to_string(other.at(0.)),
                                  " differ in length."));

      const Terms terms = problem.equation().terms();
      for (const Term term : {Term::diffusion, Term::flux, Term::velocity})
        AssertThrow(
          turn_between(face, other) == Turn(1.) ||
            n_components(terms, term) < 2 ||
            dependence_of(terms, term).on_position,
          ExcInvalidInput("The periodic faces at ",
                          to_string(face.at(0.)),
                          " and ",
                          to_string(other.at(0.)),
                          " are paired by a rotation, so a tensor, flux or "
                          "velocity must turn with x and y."));
    }
  } // namespace

  template <int dim>
  Problem<dim>::Problem(
    std::reference_wrapper<const dealii::Mapping<dim>>    mapping,
    std::reference_wrapper<const dealii::DoFHandler<dim>> dof_handler,
    std::reference_wrapper<const Equation<dim>>           equation,
    BoundaryConditions<dim>                               boundary_conditions,
    Bounds                                                bounds,
    const Scheme                                         &scheme)
    : mapping_pointer(&mapping.get())
    , dof_handler_pointer(&dof_handler.get())
    , equation_pointer(&equation.get())
    , own_conditions(std::move(boundary_conditions))
    , own_bounds(std::move(bounds))
    , own_scheme(scheme)
  {
    check_element(dof_handler);
    check_scheme(scheme, equation_pointer->terms());

    const auto &triangulation = dof_handler_pointer->get_triangulation();
    AssertThrow(triangulation.n_levels() == 1 ||
                  triangulation.get_periodic_face_map().empty(),
                ExcInvalidInput("Refining a periodic triangle mesh pairs the "
                                "wrong faces. Refine first, then call "
                                "make_periodic()."));

    for (const auto &cell : dof_handler_pointer->active_cell_iterators())
      {
        const Corners corners = corners_of(*mapping_pointer, cell);
        AssertThrow(area(corners) > 0.,
                    ExcInvalidInput("The cell at ",
                                    to_string(centroid(corners)),
                                    " is flat or inside out."));
        for (unsigned int f = 0; f < 3; ++f)
          if (cell->at_boundary(f))
            check_boundary_face(*this, cell, f);
          else
            AssertThrow(cell->neighbor(f)->level() == cell->level() &&
                          cell->neighbor(f)->is_active(),
                        ExcInvalidInput("The cell at ",
                                        to_string(centroid(corners)),
                                        " has a hanging node. Refine triangle "
                                        "meshes uniformly."));
      }
  }

  template class Problem<2>;
} // namespace DDG
