#include "shared_space.h"

#include <ddg/limiters/automatic_bounds.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/mesh/distribute.h>
#include <ddg/mesh/periodicity.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/mapping_q.h>

#include "grid/cell_key.h"
#include "grid/cell_values.h"
#include "grid/mesh_description.h"
#include "grid/parsed_function.h"

namespace DDG::testing
{
  using namespace dealii;
  using DDG::internal::CellDofs;
  using DDG::internal::CellKey;
  using DDG::internal::owned_cells;

  namespace
  {
    template <typename Cell>
    double
    draw(const Cell &cell, const unsigned int k)
    {
      const CellKey key(cell);
      return DDG::internal::random_share(key.root ^ key.path, k);
    }

    const Mapping<2> &
    bilinear_mapping()
    {
      static const MappingQ<2> mapping(1);
      return mapping;
    }
  } // namespace

  SharedSpace::SharedSpace(const Space       &coarse,
                           const unsigned int refinements,
                           const MPI_Comm     communicator)
    : triangulation(
        communicator == MPI_COMM_SELF ?
          new Triangulation<2> :
          new parallel::fullydistributed::Triangulation<2>(communicator))
    , mapping(coarse.mapping)
  {
    refine_and_distribute(coarse.triangulation, refinements, *triangulation);
    dof_handler.reinit(*triangulation);
    dof_handler.distribute_dofs(coarse.dof_handler.get_fe());
  }

  SharedSpace::SharedSpace(const unsigned int seed,
                           const bool         periodic,
                           const unsigned int rounds,
                           const MPI_Comm     communicator,
                           const unsigned int degree)
    : triangulation(new parallel::distributed::Triangulation<2>(communicator))
    , mapping(bilinear_mapping())
  {
    Random       random(seed);
    const double height = std::vector{1., 0.4, 1. / 300.}[seed / 2 % 3];
    const double shear  = periodic ? 0. : random.uniform(-1.5, 1.5),
                 angle  = periodic ? 0. : random.uniform(0., M_PI);

    constexpr unsigned int          n  = 3;
    const std::array<double, n + 1> xs = {
      {0., random.uniform(0.2, 0.4), random.uniform(0.6, 0.8), 1.}};
    DDG::internal::MeshDescription<2> mesh;
    for (unsigned int j = 0; j <= n; ++j)
      for (unsigned int i = 0; i <= n; ++i)
        {
          const double y = height * j / n, x = xs[i] + shear * y;
          mesh.vertices.emplace_back(std::cos(angle) * x - std::sin(angle) * y,
                                     std::sin(angle) * x + std::cos(angle) * y);
          if (const unsigned int a = j * (n + 1) + i; i < n && j < n)
            mesh.add_cube({a, a + 1, a + n + 1, a + n + 2});
        }
    mesh.create(*triangulation);
    if (periodic)
      make_periodic(*triangulation, {0, 1});

    for (unsigned int round = 0; round < rounds; ++round)
      {
        flag_at_random(10 * seed + round, false);
        triangulation->execute_coarsening_and_refinement();
      }
    dof_handler.reinit(*triangulation);
    dof_handler.distribute_dofs(FE_DGP<2>(degree));
  }

  parallel::distributed::Triangulation<2> &
  SharedSpace::forest() const
  {
    return dynamic_cast<parallel::distributed::Triangulation<2> &>(
      *triangulation);
  }

  void
  SharedSpace::flag_at_random(const unsigned int seed,
                              const bool         coarsen_too) const
  {
    for (const auto &cell : owned_cells(*triangulation))
      if (coarsen_too && cell->level() > 0 &&
          draw(cell->parent(), 1000 + seed) < 0.5)
        cell->set_coarsen_flag();
      else if (draw(cell, 10 + seed) < 1. / 3.)
        cell->set_refine_flag();
  }

  SolutionVector
  SharedSpace::rough_data(const Interval &bounds) const
  {
    const double   size = bounds.upper - bounds.lower;
    SolutionVector u    = DDG::internal::make_vector(dof_handler);
    for (const auto &cell : owned_cells(dof_handler))
      {
        const auto   kind = unsigned(4. * draw(cell, 6));
        unsigned int i    = 0;
        for (const auto dof : CellDofs<2>(cell).list())
          {
            const double share =
              kind < 2 ? kind : std::pow(draw(cell, i), kind == 2 ? 1 : 8);
            u(dof) =
              cell->n_vertices() == 3 || i == 0 ?
                (share == 1. ? bounds.upper : bounds.lower + size * share) :
              kind < 2 ? 0. :
                         size * (draw(cell, i) - 0.5);
            ++i;
          }
      }
    BoundsLimiter<2>(dof_handler, {bounds.lower, bounds.upper}).apply(u, 0.);
    return u;
  }

  Bounds
  SharedSpace::bounds_of_ramp(const BoundaryConditions<2> &conditions) const
  {
    const ScalarFunctionFromFunctionObject<2> ramp(
      [](const Point<2> &x) { return x[0]; });
    return automatic_bounds(mapping, *triangulation, ramp, conditions);
  }

  SolutionVector
  SharedSpace::project(const std::string &formula, const double time) const
  {
    SolutionVector u;
    DDG::project(mapping,
                 dof_handler,
                 DDG::internal::ParsedFunction<2>("u", formula, time),
                 u);
    return u;
  }

  double
  SharedSpace::mass(const SolutionVector &u) const
  {
    return compute_mass(mapping, dof_handler, u);
  }

  double
  SharedSpace::error(const SolutionVector &u,
                     const std::string    &formula,
                     const double          time) const
  {
    return compute_difference(
             mapping,
             dof_handler,
             u,
             DDG::internal::ParsedFunction<2>("u", formula, time))
      .l2;
  }

  double
  SharedSpace::difference(const SolutionVector &u,
                          const SharedSpace    &whole,
                          const SolutionVector &reference) const
  {
    std::map<CellKey, CellDofs<2>> known;
    for (const auto &cell : whole.dof_handler.active_cell_iterators())
      known[CellKey(cell)] = CellDofs<2>(cell);

    double largest =
      known.size() == triangulation->n_global_active_cells() ? 0. : HUGE_VAL;
    for (const auto &cell : owned_cells(dof_handler))
      if (const auto other = known.find(CellKey(cell)); other == known.end())
        largest = HUGE_VAL;
      else
        for (unsigned int i = 0; i < cell->get_fe().n_dofs_per_cell(); ++i)
          {
            const double gap =
              std::abs(u(cell->dof_index(i)) - reference(other->second[i]));
            largest = std::isnan(gap) ? HUGE_VAL : max_of(largest, gap);
          }
    return Utilities::MPI::max(
             largest, DDG::internal::Communicator(*triangulation).mpi_comm) /
           max_norm(reference);
  }

  RefinedEquation::RefinedEquation(const Equation<2> &coarse,
                                   const SharedSpace &space,
                                   const unsigned int refinements)
    : coarse(coarse)
  {
    for (const auto &cell : space.triangulation->active_cell_iterators())
      ancestors.push_back(cell->id().get_coarse_cell_id() >> 2 * refinements);
  }

  PointArray<2>
  RefinedEquation::on_coarse_mesh(PointArray<2> points) const
  {
    thread_local std::vector<unsigned int> cells;
    if (points.cell != nullptr)
      {
        cells.clear();
        for (unsigned int i = 0; i < points.size; ++i)
          cells.push_back(ancestors[points.cell[i]]);
        points.cell = cells.data();
      }
    return points;
  }
} // namespace DDG::testing
