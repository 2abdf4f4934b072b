#include "stream_function.h"

#include <ddg/exceptions.h>

#include "model/velocity/curl.h"

namespace DDG::internal
{
  namespace
  {
    constexpr unsigned int no_row = dealii::numbers::invalid_unsigned_int;

    std::optional<double>
    checked_tolerance(const std::optional<double> tolerance)
    {
      AssertThrow(!tolerance || (*tolerance > 0. && *tolerance < 1.),
                  ExcInvalidInput(
                    "The Poisson tolerance must lie between 0 and 1, but is ",
                    *tolerance,
                    "."));
      return tolerance;
    }
  } // namespace

  StreamFunction::StreamFunction(const dealii::Triangulation<2> &triangulation,
                                 const Grid<2>                  &grid,
                                 const SimplexRule<1>           &rule,
                                 const std::optional<double>     tolerance)
    : unknowns(triangulation, grid)
    , grid(grid)
    , rule(rule)
    , tolerance(checked_tolerance(tolerance))
    , cell_vorticity(grid.simplices.size())
    , solver(
        grid.comm,
        unknowns.owned,
        unknowns.relevant,
        [this](const AmgSolver::Add &add) { add_laplacian(add); },
        "the stream function")
    , values(unknowns.owned, unknowns.relevant, grid.comm.mpi_comm)
  {
    for (const Simplex<2> &cell : grid.simplices)
      areas.push_back(cell.cell_volume);
    for (const auto &rows : unknowns.cell_unknowns)
      std::transform(rows.begin(),
                     rows.end(),
                     local_rows.emplace_back().begin(),
                     [&](const auto row) {
                       return row == StreamUnknowns::fixed ?
                                no_row :
                                values.get_partitioner()->global_to_local(row);
                     });
  }

  template <typename Polynomials>
  double
  StreamFunction::domain_mean(const Polynomials &at_place) const
  {
    std::vector<double> none, sums = {0., 0.};
    for (std::size_t c = 0; c < areas.size(); ++c)
      {
        sums[0] += areas[c] * mean(at_place(c));
        sums[1] += areas[c];
      }
    grid.comm.reduce(none, sums);
    return sums[0] / sums[1];
  }

  // The entries (grad v_i, grad v_j). A curl is the gradient turned by a right
  // angle, so the curls have the same products.
  void
  StreamFunction::add_laplacian(const AmgSolver::Add &add) const
  {
    for (std::size_t c = 0; c < grid.simplices.size(); ++c)
      {
        const Corners<2> &corners = grid.simplices[c].corners;
        std::array<std::array<dealii::Tensor<1, 2>, rule_size<2>>, n_nodes<2>>
          curls;
        for (unsigned int i = 0; i < n_nodes<2>; ++i)
          {
            Nodal<double> element = {};
            element[i]            = 1.;
            curls[i]              = curl_inside({corners}, element);
          }

        const auto &rows = unknowns.cell_unknowns[c];
        for (unsigned int i = 0; i < n_nodes<2>; ++i)
          for (unsigned int j = 0; j < n_nodes<2>; ++j)
            if (rows[i] != StreamUnknowns::fixed &&
                rows[j] != StreamUnknowns::fixed)
              {
                double entry = 0.;
                for (unsigned int q = 0; q < rule_size<2>; ++q)
                  entry +=
                    simplex_point<2>(q).weight * (curls[i][q] * curls[j][q]);
                add(rows[i], rows[j], volume(corners) * entry);
              }
      }
  }

  void
  StreamFunction::assemble_load(const double offset)
  {
    values = 0.;
    for (std::size_t c = 0; c < grid.simplices.size(); ++c)
      {
        const auto add = [&, scale = -areas[c] / 180.](const unsigned int node,
                                                       const double value) {
          if (const unsigned int row = local_rows[c][node]; row != no_row)
            values.local_element(row) += scale * value;
        };

        // These are the rows of the quadratic mass matrix, in 180ths of the
        // area. A vertex's row sums to 0 and a midpoint's to 60, so only the
        // latter sees the offset. The mean of w is that of its three midpoints.
        const Nodal<double> w = cell_vorticity[c];
        for (unsigned int f = 0; f < 3; ++f)
          {
            add(f,
                6. * w.vertex[f] - w.vertex[next(f)] - w.vertex[previous(f)] -
                  4. * w.midpoint[next(f)]);
            add(3 + f,
                16. * w.midpoint[f] + 48. * mean(w) -
                  4. * w.vertex[previous(f)] - 60. * offset);
          }
      }
    grid.comm.check();
    values.compress(dealii::VectorOperation::add);
  }

  // The residual is the load of a change in the vorticity. The jumps are as
  // large as the vorticity's own error, so a small share of them does no harm:
  //
  //   tolerance = share |[w]| / |w - offset|,
  //
  // with both norms from the midpoints of the faces. Jumps towards ghost cells
  // are left out.
  double
  StreamFunction::matched_tolerance(const double offset) const
  {
    // The tightest tolerance serves a w without jumps, and the loosest one
    // keeps the flow of a very rough w accurate.
    constexpr double share = 0.01, tightest = 1e-10, loosest = 1e-3;

    double jumps = 0., sizes = 0.;
    for (std::size_t c = 0; c < areas.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        {
          const Simplex<2> &cell = grid.simplices[c];
          const double      own  = cell_vorticity[c].midpoint[f];
          sizes += areas[c] * std::pow(own - offset, 2);
          if (cell.neighbor[f] < areas.size())
            jumps +=
              areas[c] * std::pow(own - cell_vorticity[cell.neighbor[f]]
                                          .midpoint[cell.neighbor_face[f]],
                                  2);
        }

    std::vector<double> none, sums = {jumps, sizes};
    grid.comm.reduce(none, sums);
    const double matched = share * std::sqrt(sums[0] / sums[1]);
    return matched > tightest ? std::min(matched, loosest) : tightest;
  }

  Nodal<double>
  StreamFunction::on_cell(const std::size_t place) const
  {
    const auto at = [&](const unsigned int node) {
      const unsigned int row = local_rows[place][node];
      return row == no_row ? 0. : values.local_element(row);
    };
    return {{at(0), at(1), at(2)}, {at(3), at(4), at(5)}};
  }

  unsigned int
  StreamFunction::solve(const SolutionVector &vorticity,
                        VelocityTable<2>     &velocity)
  {
    for (std::size_t c = 0; c < grid.simplices.size(); ++c)
      cell_vorticity[c] = grid.simplices[c].dofs.read_nodal(vorticity);

    // On a periodic domain, the problem has a solution only if the mean of w is
    // taken off.
    const double offset =
      unknowns.is_periodic ?
        domain_mean([&](const std::size_t c) { return cell_vorticity[c]; }) :
        0.;

    assemble_load(offset);
    const unsigned int n_iterations = solver.solve(
      values.begin(), tolerance ? *tolerance : matched_tolerance(offset));
    values.update_ghost_values();

    if (velocity.insides.empty())
      velocity = VelocityTable<2>(grid);
    velocity.is_solenoidal = true;
    for (std::size_t place = 0; place < grid.n_places(); ++place)
      set_curl(grid, place, on_cell(place), rule, velocity);
    return n_iterations;
  }

  void
  StreamFunction::get_stream_function(SolutionVector &phi) const
  {
    const double offset =
      unknowns.is_periodic ?
        domain_mean([&](const std::size_t c) { return on_cell(c); }) :
        0.;

    phi.reinit(unknowns.dof_vector);
    for (std::size_t c = 0; c < grid.simplices.size(); ++c)
      {
        const Nodal<double> own = on_cell(c);
        for (unsigned int i = 0; i < n_nodes<2>; ++i)
          if (const auto dof = unknowns.cell_dofs[c][i];
              phi.in_local_range(dof))
            phi(dof) = own[i] - offset;
      }
    if (!grid.comm.is_alone())
      phi.update_ghost_values();
  }
} // namespace DDG::internal
