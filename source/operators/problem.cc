#include <ddg/operators/problem.h>

#include "equation/terms.h"
#include "mesh/cell_values.h"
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
      const Segment face   = side_of(problem.mapping(), cell, f);
      const double  length = face.start.distance(face.end);
      const double  slack  = 1e-6 * length + 1e-14 * face.start.norm();

      const auto    ends = ends_of(cell, f);
      const Segment unit = {cell->reference_cell().vertex<2>(ends[0]),
                            cell->reference_cell().vertex<2>(ends[1])};
      AssertThrow(problem.mapping()
                      .transform_unit_to_real_cell(cell, unit.at(0.))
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

      const auto    neighbor = cell->periodic_neighbor(f);
      const Segment other    = side_of(
        problem.mapping(), neighbor, cell->periodic_neighbor_face_no(f));
      AssertThrow(std::abs(std::ldexp(other.start.distance(other.end),
                                      neighbor->level() - cell->level()) -
                           length) <= slack,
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

    void
    check_triangle(const Problem<2> &problem, const Cell &cell)
    {
      for (unsigned int f = 0; f < 3; ++f)
        AssertThrow(cell->at_boundary(f) ||
                      (cell->neighbor(f)->level() == cell->level() &&
                       cell->neighbor(f)->is_active()),
                    ExcInvalidInput(
                      "The cell at ",
                      to_string(centroid(corners_of(problem.mapping(), cell))),
                      " has a hanging node. Refine triangle "
                      "meshes uniformly."));
    }

    void
    check_parallelogram(const Problem<2> &problem, const Cell &cell)
    {
      const Parallelogram shape(problem.mapping(), cell);
      const double        side =
        std::min(shape.sides[0].norm(), shape.sides[1].norm());
      AssertThrow(
        shape.twist.norm() <= 1e-8 * side + 1e-14 * shape.centre.norm(),
        ExcInvalidInput("The quadrilateral at ",
                        to_string(shape.centre),
                        " is no parallelogram. On other quadrilaterals the "
                        "element's functions are not polynomials in x and y, "
                        "so neither the order nor the bounds would hold.\nUse "
                        "triangles, or a mesh of parallelograms."));
      AssertThrow(cell->level() == 0 || cell->parent()->n_children() == 4,
                  ExcInvalidInput("The cell at ",
                                  to_string(shape.centre),
                                  " was refined in one direction only."));
    }

    void
    check_cells(const Problem<2> &problem)
    {
      const auto &triangulation = problem.dof_handler().get_triangulation();
      const auto  shape = problem.dof_handler().get_fe().reference_cell();
      AssertThrow(!shape.is_simplex() || triangulation.n_levels() == 1 ||
                    triangulation.get_periodic_face_map().empty(),
                  ExcInvalidInput("Refining a periodic triangle mesh pairs the "
                                  "wrong faces. Refine first, then call "
                                  "make_periodic()."));

      for (const auto &cell : owned_cells(problem.dof_handler()))
        {
          AssertThrow(cell->reference_cell() == shape,
                      ExcInvalidInput(
                        "The cell at ",
                        to_string(cell->center()),
                        " does not have the element's shape. Use FE_SimplexDGP "
                        "on triangles, and FE_DGP on quadrilaterals."));
          AssertThrow(area_of(problem.mapping(), cell) > 0.,
                      ExcInvalidInput("The cell at ",
                                      to_string(cell->center()),
                                      " is flat or inside out."));
          (shape.is_simplex() ? check_triangle : check_parallelogram)(problem,
                                                                      cell);
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f))
              check_boundary_face(problem, cell, f);
        }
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
    communicator_of(dof_handler).together([&]() {
      check_element(dof_handler);
      check_scheme(scheme, equation_pointer->terms());
      if (scheme.slope_limiter)
        check_tvb_cells(dof_handler);
      check_cells(*this);
    });
  }

  template class Problem<2>;
} // namespace DDG
