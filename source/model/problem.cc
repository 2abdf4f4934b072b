#include <ddg/operators/problem.h>

#include "grid/cell_values.h"
#include "grid/face_pairs.h"
#include "grid/mapping_checks.h"
#include "scheme_checks.h"
#include "terms.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    /**
     * Throws unless face @p f of a @p cell matches its periodic partner, and
     * the terms suit any rotation between the two.
     */
    template <int dim>
    void
    check_periodic_face(
      const Problem<dim>                                       &problem,
      const typename dealii::Triangulation<dim>::cell_iterator &cell,
      const unsigned int                                        f)
    {
      // The faces may differ by these shares of their size and of their
      // coordinates, which allow for a mesh file's digits and for rounding.
      constexpr double of_size = 1e-6, rounding = 1e-14;

      const auto      neighbor = cell->periodic_neighbor(f);
      const Face<dim> face = CellFace<dim>{neighbor->level() < cell->level() ?
                                             cell->parent() :
                                             cell,
                                           f}
                               .geometry(problem.mapping()),
                      other = CellFace<dim>{neighbor,
                                            cell->periodic_neighbor_face_no(f)}
                                .geometry(problem.mapping());
      const auto fault = [&](const char *what) {
        return ExcInvalidInput("The periodic faces at ",
                               to_string(face.centre()),
                               " and ",
                               to_string(other.centre()),
                               what);
      };
      AssertThrow(std::abs(other.size() - face.size()) <=
                    of_size * face.size() + rounding * face.centre().norm(),
                  fault(dim == 2 ? " differ in length." : " differ in area."));

      const auto images = face.corners_in(other);
      for (unsigned int k = 0; k < dim && dim == 3; ++k)
        AssertThrow(((other.corners[images[k]] - other.centre()) -
                     (face.corners[k] - face.centre()))
                        .norm() <= of_size * face.diameter() +
                                     rounding * face.centre().norm(),
                    fault(" are not paired by a translation, as they must be "
                          "in three dimensions."));

      const Terms terms = problem.equation().terms();
      for (const Term term : {Term::diffusion, Term::flux, Term::velocity})
        AssertThrow(!rotation_between(face, other) ||
                      n_components<dim>(terms, term) < 2 ||
                      dependence_of(terms, term).on_position,
                    fault(" are paired by a rotation, so a tensor, flux or "
                          "velocity must turn with x and y."));
    }

    /**
     * Throws unless the mesh and the terms can be those of a body of
     * revolution.
     */
    template <int dim>
    void
    check_revolution(const Problem<dim> &problem)
    {
      // A vertex may pass the axis by this share of its cell, as rounding does.
      constexpr double rounding = 1e-9;
      // The radii of two periodic faces may differ by this share of the radial
      // extent of one. It exceeds 1/2, which is the offset at a hanging node.
      constexpr double most_offset = 0.6;

      AssertThrow(dim < 3,
                  ExcInvalidInput("An axisymmetric problem needs a mesh in two "
                                  "dimensions, or in one."));
      AssertThrow(
        problem.equation().terms().velocity_type !=
          VelocityType::stream_function,
        ExcInvalidInput("An axisymmetric problem cannot take a stream "
                        "function. Give the velocity itself."));

      for (const auto &cell : owned_cells(problem.dof_handler()))
        {
          const MappedCell<dim> mapped(problem.mapping(), cell);
          const double          slack = rounding * cell->diameter();
          for (const auto &x : mapped.vertices)
            AssertThrow(x[0] >= -slack,
                        ExcInvalidInput(
                          "The axisymmetric mesh crosses the axis: it reaches ",
                          to_string(x),
                          ", but x is the radius."));
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f) && cell->has_periodic_neighbor(f))
              {
                const Face<dim> face = CellFace<dim>{cell, f}.geometry(
                                  problem.mapping()),
                                other =
                                  CellFace<dim>{
                                    cell->periodic_neighbor(f),
                                    cell->periodic_neighbor_face_no(f)}
                                    .geometry(problem.mapping());
                AssertThrow(dim == 2 && !rotation_between(face, other) &&
                              std::abs(face.centre()[0] - other.centre()[0]) <=
                                most_offset * std::abs(face.corners[0][0] -
                                                       face.corners.back()[0]) +
                                  slack,
                            ExcInvalidInput(
                              dim == 1 ? "A cylinder or a sphere cannot be "
                                         "periodic in its radius." :
                                         "An axisymmetric mesh can be periodic "
                                         "only along its axis, y."));
              }
        }
    }

    /**
     * Throws unless the scheme suits the cells, and each boundary face has a
     * condition or a matching periodic partner.
     */
    template <int dim>
    void
    check_cells(const Problem<dim> &problem, const Element<dim> &element)
    {
      const auto &triangulation = problem.dof_handler().get_triangulation();
      AssertThrow(
        element.is_cube() || triangulation.n_levels() == 1 ||
          triangulation.get_periodic_face_map().empty(),
        ExcInvalidInput("Refining a periodic mesh of ",
                        element.name,
                        " pairs the wrong faces. Refine first, then call "
                        "make_periodic()."));

      const bool is_curved =
        check_mapped_cells(problem.mapping(), triangulation, element);
      AssertThrow(
        (!is_curved && element.has_proof()) ||
          problem.scheme().face_length == FaceLength::height,
        ExcInvalidInput(
          "The paper's face lengths \"midpoint\" and \"ray\" are for straight "
          "cells, with polynomials of total degree 1 or 2. Use \"height\"."));
      for (const auto &cell : owned_cells(triangulation))
        for (const unsigned int f : cell->face_indices())
          if (is_open(cell, f))
            condition_on(problem, cell->face(f)->boundary_id());
          else if (cell->at_boundary(f))
            check_periodic_face(problem, cell, f);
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
    : core{&mapping.get(),
           &dof_handler.get(),
           &equation.get(),
           std::move(boundary_conditions),
           std::move(bounds),
           scheme}
  {
    const dealii::DoFHandler<dim> &unknowns = dof_handler;
    communicator_of(unknowns).together([&]() {
      const Element<dim> &element = element_of(unknowns);
      if (scheme.automatic_beta0 && scheme.beta0 == Scheme().beta0)
        core.scheme.beta0 = element.beta0;

      const Terms terms = core.equation->terms();
      check_scheme(core.scheme, terms);
      AssertThrow(
        dim == 2 || scheme.face_length == FaceLength::height,
        ExcInvalidInput("The paper's face lengths \"midpoint\" and \"ray\" are "
                        "for two dimensions. Use \"height\"."));
      AssertThrow(dim == 2 ||
                    terms.velocity_type != VelocityType::stream_function,
                  ExcInvalidInput("A stream function needs a mesh in two "
                                  "dimensions. Give the velocity itself."));

      AssertThrow(
        !terms.is_spherical || (dim == 1 && terms.is_axisymmetric),
        ExcInvalidInput("A spherical problem needs a mesh in one dimension, "
                        "and Terms::is_axisymmetric too."));
      if (terms.is_axisymmetric)
        check_revolution(*this);
      check_cells(*this, element);
    });
  }

  template class Problem<1>;
  template class Problem<2>;
  template class Problem<3>;
} // namespace DDG
