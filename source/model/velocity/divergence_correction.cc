#include "divergence_correction.h"

#include <numeric>

#include "base/algebra/amg_solver.h"
#include "base/algebra/ordered_lu.h"
#include "grid/connected_parts.h"

namespace DDG::internal
{
  /**
   * The graph Laplacian for one set of open boundary faces: factorised if it is
   * small and on one rank, and else solved iteratively.
   */
  template <int dim>
  class DivergenceCorrection<dim>::Potential
  {
  public:
    Potential(const Grid<dim> &grid, std::vector<bool> open_faces)
      : open(std::move(open_faces))
      , grid(grid)
      , leaks(grid.n_owned_cells, 0.)
    {
      for (std::size_t i = 0; i < open.size(); ++i)
        leaks[grid[grid.boundary_faces[i].place].cell] += open[i] ? 1. : 0.;
      find_closed_parts();

      // The factors fill in much faster in three dimensions.
      constexpr std::size_t most_factorized = dim < 3 ? 300000 : 20000;
      if (grid.comm.is_alone() && leaks.size() <= most_factorized)
        factorize();
      else
        set_up_iteration();
    }

    /**
     * The potential that removes the @p outflows, by cell and for the ghosts
     * too. A closed part cannot lose its total, so that is spread over its
     * volume.
     */
    std::vector<double>
    solve(const std::vector<double> &outflows)
    {
      std::vector<double> none, totals(closed_volumes.size(), 0.);
      for (std::size_t c = 0; c < outflows.size(); ++c)
        if (closed_part[c] != no_place)
          totals[closed_part[c]] += outflows[c];
      grid.comm.reduce(none, totals);

      std::vector<double> phi(grid.n_cells());
      for (std::size_t c = 0; c < outflows.size(); ++c)
        {
          phi[c] = -outflows[c];
          if (const unsigned int part = closed_part[c]; part != no_place)
            phi[c] += totals[part] * volumes[c] / closed_volumes[part];
        }

      // The further passes of apply() remove what this leaves.
      constexpr double tolerance = 1e-7;
      if (iteration)
        iteration->solve(phi.data(), tolerance);
      else
        factors->solve(phi.data());
      grid.update_ghost_cells(phi);
      return phi;
    }

    /** For each of the grid's boundary faces, whether any flow crosses it. */
    const std::vector<bool> open;

  private:
    /**
     * Find the connected parts that have no open face on any rank. Their
     * Laplacian would be singular.
     */
    void
    find_closed_parts()
    {
      struct Part
      {
        std::uint64_t label;
        double        volume, leaks;
      };
      std::map<std::uint64_t, Part> parts;
      const auto                    add = [&](const Part &more) {
        Part &part = parts[more.label];
        part = {more.label, part.volume + more.volume, part.leaks + more.leaks};
      };

      const std::vector<std::uint64_t> labels = label_connected_parts(grid);
      for (std::size_t c = 0; c < leaks.size(); ++c)
        add({labels[grid.first_places[c]],
             volumes.emplace_back(grid[grid.first_places[c]].cell_volume),
             leaks[c]});

      std::vector<Part> own;
      for (const auto &entry : std::exchange(parts, {}))
        own.push_back(entry.second);
      for (const Part &part : grid.comm.join(own))
        add(part);

      std::map<std::uint64_t, unsigned int> numbers;
      for (const auto &[label, part] : parts)
        {
          numbers[label] = part.leaks > 0. ? no_place : closed_volumes.size();
          if (part.leaks == 0.)
            closed_volumes.push_back(part.volume);
        }

      // A leak that nothing will flow through fixes the free constant.
      for (std::size_t c = 0; c < leaks.size(); ++c)
        closed_part.push_back(numbers[labels[grid.first_places[c]]]);
      for (std::size_t place = 0; place < grid.simplices.size(); ++place)
        if (const Simplex<dim> &own = grid[place];
            closed_part[own.cell] != no_place && own.number == labels[place])
          leaks[own.cell] = 1.;
    }

    /**
     * Call `add(row, column, entry)` for the matrix. Repeated entries add up.
     */
    template <typename Add>
    void
    for_each_entry(const Add &add) const
    {
      for (unsigned int c = 0; c < leaks.size(); ++c)
        add(c, c, leaks[c]);
      for (const Simplex<dim> &own : grid.simplices)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          if (!own.at_boundary(f))
            {
              add(own.cell, own.cell, 1.);
              add(own.cell, grid[own.neighbor[f]].cell, -1.);
            }
    }

    void
    factorize()
    {
      std::vector<BlockLU::Place> places;
      std::vector<double>         entries;
      for_each_entry(
        [&](const unsigned int i, const unsigned int j, const double a) {
          places.push_back({i, j});
          entries.push_back(a);
        });
      factors.emplace(1, leaks.size(), places);
      AssertThrow(factors->factor(entries), dealii::ExcInternalError());
    }

    void
    set_up_iteration()
    {
      const AmgSolver::Index first = grid.comm.offset(leaks.size());
      dealii::IndexSet       owned(std::llround(grid.comm.sum(leaks.size())));
      owned.add_range(first, first + leaks.size());

      std::vector<AmgSolver::Index> rows(grid.n_cells());
      std::iota(rows.begin(), rows.end(), first);
      grid.update_ghost_cells(rows);

      iteration.emplace(
        grid.comm,
        owned,
        owned,
        [&](const AmgSolver::Add &add) {
          for_each_entry(
            [&](auto i, auto j, double a) { add(rows[i], rows[j], a); });
        },
        "the velocity's correction");
    }

    const Grid<dim> &grid;
    /** By cell, the number of its open boundary faces, and its volume. */
    std::vector<double> leaks, volumes;
    /**
     * By cell, the number of its part if that is closed, or else `no_place`.
     */
    std::vector<unsigned int> closed_part;
    std::vector<double>       closed_volumes;

    std::optional<OrderedLU> factors;
    std::optional<AmgSolver> iteration;
  };

  template <int dim>
  DivergenceCorrection<dim>::DivergenceCorrection(
    const Grid<dim>            &grid,
    const SimplexRule<dim - 1> &rule)
    : sizes(grid.simplices.size())
    , grid(grid)
    , rule(rule)
  {
    for (std::size_t c = 0; c < sizes.size(); ++c)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        sizes[c][f] = grid.area(grid[c].face(f));
  }

  template <int dim>
  double
  DivergenceCorrection<dim>::weight(const std::size_t  place,
                                    const unsigned int f,
                                    const unsigned int q) const
  {
    if (!grid.is_axisymmetric && !grid[place].bulges &&
        !(grid.is_curved && grid.element.is_cube()))
      return rule[q].weight;
    const Face<dim> face = grid[place].face(f);
    return rule[q].weight *
           quotient(face.size() * grid.density(face, rule[q]), sizes[place][f]);
  }

  template <int dim>
  DivergenceCorrection<dim>::~DivergenceCorrection() = default;

  template <int dim>
  [[gnu::flatten]] auto
  DivergenceCorrection<dim>::net_outflows(
    const VelocityTable<dim> &velocity) const -> Outflows
  {
    std::vector<double> outflows(grid.n_owned_cells, 0.);
    std::transform(
      targets.begin(), targets.end(), outflows.begin(), std::negate<>());
    double largest = 0., largest_net = 0.;
    for (std::size_t place = 0; place < sizes.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        {
          double mean = 0.;
          for (unsigned int q = 0; q < rule.size(); ++q)
            mean += weight(place, f, q) * velocity.normal(place, f)[q];
          const double flow = sizes[place][f] * mean;
          outflows[grid[place].cell] += flow;
          largest =
            std::max(largest, std::abs(flow) * grid.element.n_faces_on_facet);
        }
    for (const double outflow : outflows)
      largest_net = std::max(largest_net, std::abs(outflow));
    std::vector<double> maxima = {largest_net, largest}, none;
    grid.comm.reduce(maxima, none);
    return {std::move(outflows), quotient(maxima[0], maxima[1])};
  }

  template <int dim>
  void
  DivergenceCorrection<dim>::apply(VelocityTable<dim> &velocity)
  {
    std::vector<bool> open;
    for (const auto &face : grid.boundary_faces)
      open.push_back(velocity.crosses(face.place, face.face));

    // Further passes remove what the first lost in differences of a large phi,
    // until the imbalance is a few roundings.
    constexpr unsigned int most_passes = 4;
    constexpr double       rounding    = 2e-15;
    for (unsigned int pass = 0; pass < most_passes; ++pass)
      {
        const Outflows outflows = net_outflows(velocity);
        if (!(outflows.imbalance > rounding))
          break;
        if (grid.comm.any(!potential || potential->open != open))
          potential = std::make_unique<Potential>(grid, open);
        const auto phi = potential->solve(outflows.by_cell);

        const auto add =
          [&](const std::size_t c, const unsigned int f, const double flow) {
            for (double &b : velocity.normal(c, f))
              b += flow / sizes[c][f];
          };
        for (std::size_t c = 0; c < grid.simplices.size(); ++c)
          for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
            if (!grid.simplices[c].at_boundary(f))
              {
                const unsigned int other = grid.simplices[c].neighbor[f];
                const double flow = phi[grid[c].cell] - phi[grid[other].cell];
                add(c, f, flow);
                // The loop never visits a ghost, so set its side here.
                if (other >= grid.simplices.size())
                  for (double &b :
                       velocity.normal(other, grid[c].neighbor_face[f]))
                    b -= flow / sizes[c][f];
              }
        for (std::size_t i = 0; i < open.size(); ++i)
          if (const auto &face = grid.boundary_faces[i]; open[i])
            add(face.place, face.face, phi[grid[face.place].cell]);
      }
    velocity.is_solenoidal = true;
  }

  template class DivergenceCorrection<1>;
  template class DivergenceCorrection<2>;
  template class DivergenceCorrection<3>;
} // namespace DDG::internal
