#include "element_space.h"

#include <ddg/mesh/distribute.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/grid/grid_generator.h>

#include "grid/owned_cells.h"
#include "grid/simplex_element.h"

namespace DDG::testing
{
  namespace
  {
    template <int dim>
    void
    make_unit_cube(const Family family, dealii::Triangulation<dim> &mesh)
    {
      constexpr unsigned int n = dim == 3 ? 2 : 3;
      if (family == Family::simplex && dim > 1)
        dealii::GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
      else
        dealii::GridGenerator::subdivided_hyper_cube(mesh, n);
      for (const auto &cell : mesh.active_cell_iterators())
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary())
            face->set_boundary_id(face->center()[0] < 0.5 ? 0 : 1);

      Random                 random(dim);
      std::set<unsigned int> moved;
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (family != Family::complete &&
              moved.insert(cell->vertex_index(v)).second)
            for (unsigned int d = 0; d < dim; ++d)
              if (double &x = cell->vertex(v)[d]; x > 0. && x < 1.)
                x += random.uniform(-0.15, 0.15) / n;
    }
  } // namespace

  template <int dim>
  ElementSpace<dim>::ElementSpace(const Family       family,
                                  const unsigned int degree,
                                  const Shape        shape,
                                  const unsigned int refinements,
                                  const MPI_Comm     communicator)
  {
    if (family == Family::simplex)
      {
        dealii::Triangulation<dim> coarse;
        make_unit_cube(family, coarse);
        if (communicator == MPI_COMM_NULL || communicator == MPI_COMM_SELF)
          triangulation = std::make_unique<dealii::Triangulation<dim>>();
        else
          triangulation = std::make_unique<
            dealii::parallel::fullydistributed::Triangulation<dim>>(
            communicator);
        refine_and_distribute(coarse, refinements, *triangulation);
      }
    else if constexpr (dim > 1)
      {
        if (communicator == MPI_COMM_NULL)
          triangulation = std::make_unique<dealii::Triangulation<dim>>(
            dealii::Triangulation<dim>::limit_level_difference_at_vertices);
        else
          triangulation =
            std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(
              communicator);
        if (shape == curved)
          dealii::GridGenerator::hyper_shell(
            *triangulation, {}, 0.5, 1., 6, true);
        else
          make_unit_cube(family, *triangulation);
        triangulation->refine_global(refinements);
      }

    if (shape == curved)
      mapping =
        std::make_unique<dealii::MappingQ<dim>>(degree > 2 ? degree : 2);
    else
      mapping = dealii::get_default_linear_mapping(*triangulation).clone();
    dof_handler.reinit(*triangulation);
    if (family == Family::simplex)
      dof_handler.distribute_dofs(
        *DDG::internal::make_simplex_element<dim>(degree));
    else if (family == Family::complete)
      dof_handler.distribute_dofs(dealii::FE_DGP<dim>(degree));
    else
      dof_handler.distribute_dofs(dealii::FE_DGQ<dim>(degree));
  }

  template <int dim>
  void
  ElementSpace<dim>::flag_at_random(const unsigned int seed,
                                    const bool         coarsen_too) const
  {
    for (const auto &cell : DDG::internal::owned_cells(*triangulation))
      {
        // p4est numbers the cells in another order.
        const auto draw = [&](const dealii::Point<dim> &x) {
          return Random(seed + std::lround(1e4 * (x.square() + x[0] +
                                                  0.37 * x[dim - 1] + 2.)))
            .uniform();
        };
        if (coarsen_too && cell->level() > 0 &&
            draw(cell->parent()->center()) < 0.5)
          cell->set_coarsen_flag();
        else if (draw(cell->center()) < 0.3)
          cell->set_refine_flag();
      }
  }

  template <int dim>
  void
  ElementSpace<dim>::add_hanging_nodes(const unsigned int seed)
  {
    if (dim == 1 || !triangulation->all_reference_cells_are_hyper_cube())
      return;
    flag_at_random(seed, false);
    triangulation->execute_coarsening_and_refinement();
    dof_handler.distribute_dofs(dof_handler.get_fe());
  }

  template struct ElementSpace<1>;
  template struct ElementSpace<2>;
  template struct ElementSpace<3>;
} // namespace DDG::testing
