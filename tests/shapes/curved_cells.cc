#include <ddg/equation/field.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/limiters/tvb_limiter.h>
#include <ddg/mesh/distribute.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>

#include "support/general_case.h"
#include "support/solid.h"

namespace
{
  using namespace dealii;
  using namespace DDG;
  using namespace DDG::testing;

  /** A @p share of the edges bulge in random directions, by up to @p size times
   * the least height of their cells. */
  template <int dim>
  std::vector<CurvedEdge>
  random_edges(Random                   &random,
               const Triangulation<dim> &triangulation,
               const double              share,
               const double              size = 0.07)
  {
    std::map<std::pair<unsigned int, unsigned int>, double> heights;
    for (const auto &cell : triangulation.active_cell_iterators())
      {
        const double height = (dim == 2 ? 2. : 6.) * cell->measure() /
                              std::pow(cell->diameter(), dim - 1);
        for (unsigned int a = 0; a <= dim; ++a)
          for (unsigned int b = 0; b <= dim; ++b)
            if (cell->vertex_index(a) < cell->vertex_index(b))
              {
                double &least =
                  heights
                    .try_emplace({cell->vertex_index(a), cell->vertex_index(b)},
                                 height)
                    .first->second;
                least = min_of(least, height);
              }
      }

    std::vector<CurvedEdge> edges;
    for (const auto &[ends, height] : heights)
      if (random.uniform() < share)
        {
          CurvedEdge &edge =
            edges.emplace_back(CurvedEdge{{{ends.first, ends.second}}, {}, {}});
          for (unsigned int d = 0; d < dim; ++d)
            {
              edge.chord[d] = triangulation.get_vertices()[ends.second][d] -
                              triangulation.get_vertices()[ends.first][d];
              edge.bulge[d] = size * height * random.uniform(-1., 1.);
            }
        }
    return edges;
  }

  DDG_TEST(curved_bounds_and_mass)
  {
    for (unsigned int seed = 0; seed < 60; seed += seed_stride)
      {
        set_context("triangles, seed " + std::to_string(seed));
        Random                 random(seed);
        const Space            space(random,
                          Space::Shape(seed / 5 % 3),
                          seed % 11 == 7,
                          seed % 13 == 1 ? 1 : 2);
        const CurvedMapping<2> mapping(
          space.triangulation,
          random_edges(random, space.triangulation, seed % 2 == 0 ? 1. : 0.1));
        GeneralCase<2>(mapping, space.dof_handler, seed)
          .check_operators_agree();
      }
    for (unsigned int seed = 0; seed < 20; seed += 2 * seed_stride - 1)
      {
        set_context("tetrahedra, seed " + std::to_string(seed));
        Random                 random(seed);
        const Solid            solid(random);
        const CurvedMapping<3> mapping(*solid.triangulation,
                                       random_edges(random,
                                                    *solid.triangulation,
                                                    seed % 2 == 0 ? 1. : 0.05));
        GeneralCase<3>(mapping, solid.dof_handler, seed)
          .check_operators_agree();
      }
  }

  /** The unit disc or ball, from the simplices between its centre and its axes.
   * Only its boundary has a manifold. */
  template <int dim>
  struct RoundSpace
  {
    explicit RoundSpace(const unsigned int refinements)
      : mapping(refine(refinements))
    {
      dof_handler.distribute_dofs(FE_SimplexDGP<dim>(2));
    }

    CurvedMapping<dim>
    refine(const unsigned int refinements)
    {
      std::vector<Point<dim>> vertices(1);
      for (unsigned int k = 0; k < 2 * dim; ++k)
        vertices.push_back((k % 2 == 0 ? 1. : -1.) *
                           Point<dim>::unit_vector(k / 2));
      std::vector<CellData<dim>> cells(1U << dim, CellData<dim>(dim + 1));
      for (unsigned int c = 0; c < cells.size(); ++c)
        {
          auto &v = cells[c].vertices;
          v[0]    = 0;
          for (unsigned int d = 0; d < dim; ++d)
            v[d + 1] = 1 + 2 * d + (c >> d & 1U);
          if (std::bitset<dim>(c).count() % 2 == 1)
            std::swap(v[1], v[2]);
        }

      Triangulation<dim> coarse;
      coarse.create_triangulation(vertices, cells, {});
      for (const auto &cell : coarse.active_cell_iterators())
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary())
            face->set_all_manifold_ids(1);
      coarse.set_manifold(1, SphericalManifold<dim>());
      return refine_and_distribute(
        CurvedMapping<dim>(), coarse, refinements, triangulation);
    }

    Triangulation<dim>       triangulation;
    const CurvedMapping<dim> mapping;
    DoFHandler<dim>          dof_handler{triangulation};
  };

  /** Of a steady state with a Robin condition, which straight cells get only to
   * second order. */
  template <int dim>
  double
  robin_error(const unsigned int refinements)
  {
    const RoundSpace<dim> space(refinements);
    FunctionEquation<dim> equation;
    equation.set_diffusion(1.);
    equation.set_source([](const Point<dim> &x) {
      const double angle = 0.5 * M_PI * x.square();
      return dim * M_PI * std::sin(angle) + 2. * M_PI * angle * std::cos(angle);
    });
    BoundaryConditions<dim> conditions;
    conditions.add_robin(0, 1., 0.);

    Stage<dim> stage({space.mapping, space.dof_handler, equation, conditions});
    SolutionVector u;
    stage.project(Functions::ZeroFunction<dim>(), u);
    TimeIntegrator<dim>(stage).find_steady_state(u, 0.);
    return compute_difference(
             space.mapping,
             space.dof_handler,
             u,
             ScalarFunctionFromFunctionObject<dim>([](const Point<dim> &x) {
               return std::cos(0.5 * M_PI * x.square()) + M_PI;
             }))
      .l2;
  }

  DDG_TEST(curved_order)
  {
    check_at_least("a disc has third order",
                   std::log2(robin_error<2>(4) / robin_error<2>(5)),
                   2.85);
    const unsigned int level = seed_stride > 1 ? 1 : 2;
    check_at_least("and so has a ball",
                   std::log2(robin_error<3>(level) / robin_error<3>(level + 1)),
                   2.7);
  }

  /** deal.II's own integral, through the mapping's support points. */
  template <int dim>
  double
  mass_by_deal_ii(const Mapping<dim>    &mapping,
                  const DoFHandler<dim> &dof_handler,
                  const SolutionVector  &u)
  {
    FEValues<dim>       values(mapping,
                         dof_handler.get_fe(),
                         QWitherdenVincentSimplex<dim>(3),
                         update_values | update_JxW_values);
    std::vector<double> at_points(values.n_quadrature_points);
    double              mass = 0.;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        values.reinit(cell);
        values.get_function_values(u, at_points);
        for (const unsigned int q : values.quadrature_point_indices())
          mass += at_points[q] * values.JxW(q);
      }
    return mass;
  }

  template <int dim>
  void
  check_curved_tools(Random                   &random,
                     const Triangulation<dim> &triangulation,
                     const DoFHandler<dim>    &dof_handler)
  {
    const CurvedMapping<dim>                    mapping(triangulation,
                                     random_edges(random, triangulation, 1.));
    const ScalarFunctionFromFunctionObject<dim> plane(
      [](const Point<dim> &x) { return 3. + x[0] - 2. * x[1]; }),
      rough([](const Point<dim> &x) {
        return std::sin(9. * x.square()) > 0. ? 1. : 0.;
      });

    SolutionVector u;
    project(mapping, dof_handler, plane, u);
    check_at_most("a curved cell holds linear functions",
                  compute_difference(mapping, dof_handler, u, plane).linfty,
                  1e-11);

    const Field<dim> field(mapping, dof_handler, u);
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        const Location<dim> at = {mapping.transform_unit_to_real_cell(
                                    cell, 0.8 * Point<dim>::unit_vector(1)),
                                  cell->active_cell_index()};
        check_at_most("a Field follows the curves",
                      std::abs(field.value(at) - plane.value(at.x)) +
                        std::abs(field.gradient(at)[1] + 2.),
                      1e-9);
      }

    project(mapping, dof_handler, rough, u);
    const double mass = mass_by_deal_ii(mapping, dof_handler, u);
    check_close("the mass is that which deal.II finds",
                compute_mass(mapping, dof_handler, u),
                mass,
                1e-13);

    const GeneralCase<dim> any(mapping, dof_handler, 0);
    BoundsLimiter<dim>(
      Problem<dim>(
        mapping, dof_handler, any.equation, any.conditions, {0., 1.}))
      .apply(u, 0.);
    check_close("the bounds limiter keeps it",
                mass_by_deal_ii(mapping, dof_handler, u),
                mass,
                1e-13);
    TVBLimiter<dim>(mapping, dof_handler, {}).apply(u);
    check_close("and so does the slope limiter",
                mass_by_deal_ii(mapping, dof_handler, u),
                mass,
                1e-13);
  }

  DDG_TEST(curved_tools)
  {
    Random      random(1);
    const Space space(random, Space::Shape::obtuse, false);
    check_curved_tools(random, space.triangulation, space.dof_handler);
    const Solid solid(random);
    check_curved_tools(random, *solid.triangulation, solid.dof_handler);
  }

  /** Bends a cell's edges by the cell's own manifold, as MappingFE does in a
   * release build. In a debug build that aborts if its neighbours have another.
   */
  template <int dim>
  class ByCells : public MappingFE<dim>
  {
  public:
    ByCells()
      : MappingFE<dim>(FE_SimplexP<dim>(2))
    {
    }

  private:
    std::vector<Point<dim>>
    compute_mapping_support_points(
      const typename Triangulation<dim>::cell_iterator &cell) const override
    {
      std::vector<Point<dim>> nodes;
      for (const unsigned int v : cell->vertex_indices())
        nodes.push_back(cell->vertex(v));
      for (const unsigned int e : cell->line_indices())
        nodes.push_back(cell->get_manifold().get_intermediate_point(
          cell->line(e)->vertex(0), cell->line(e)->vertex(1), 0.5));
      return nodes;
    }
  };

  template <int dim>
  void
  check_curved_faces(Triangulation<dim>            &triangulation,
                     const DoFHandler<dim>         &dof_handler,
                     const BoundaryConditions<dim> &conditions)
  {
    const MappingFE<dim>      quadratic{FE_SimplexP<dim>(2)};
    const ParsedEquation<dim> heat("1");
    const auto                build = [&](const Mapping<dim> &mapping) {
      return Problem<dim>(mapping, dof_handler, heat, conditions);
    };
    check("a mapping of degree two may leave the cells straight",
          &build(quadratic).mapping() == &quadratic);

    Random random(dim);
    check_throws("a tangled cell is refused", "is tangled", [&]() {
      build(CurvedMapping<dim>(triangulation,
                               random_edges(random, triangulation, 1., 1.)));
    });
    const CurvedMapping<dim> curved(triangulation,
                                    random_edges(random, triangulation, 1.));
    GridTools::scale(2., triangulation);
    check_throws("and so are edges that were not scaled with the mesh",
                 "scaled or turned",
                 [&]() { build(curved); });

    for (const auto &cell : triangulation.active_cell_iterators())
      if (!cell->at_boundary())
        {
          cell->set_all_manifold_ids(1);
          break;
        }
    triangulation.set_manifold(
      1, SphericalManifold<dim>(-6. * Point<dim>::unit_vector(0)));
    check_throws("and a gap between two cells",
                 "differently for its two cells",
                 [&]() { build(ByCells<dim>()); });
    const CurvedMapping<dim> by_edges;
    check("which CurvedMapping does not leave",
          &build(by_edges).mapping() == &by_edges);

    triangulation.set_all_manifold_ids(1);
    SolutionVector one;
    project(quadratic, dof_handler, Functions::ConstantFunction<dim>(1.), one);
    check_close("with one manifold throughout, MappingFE serves",
                Stage<dim>(build(quadratic)).mass(one),
                mass_by_deal_ii(quadratic, dof_handler, one),
                1e-13);
  }

  DDG_TEST(curved_interior_faces)
  {
    Space space("square", 0, false);
    check_curved_faces(
      space.triangulation, space.dof_handler, space.dirichlet("0"));
    Solid solid("cube-0");
    check_curved_faces(
      *solid.triangulation, solid.dof_handler, solid.dirichlet("0"));
  }
} // namespace
