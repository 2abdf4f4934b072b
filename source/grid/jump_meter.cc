#include "jump_meter.h"

namespace DDG::internal
{
  template <int dim>
  JumpMeter::JumpMeter(const Grid<dim> &grid, const CellGraph &graph)
    : graph(graph)
    , sum_own_faces(grid.element.is_quadratic_simplex() &&
                        grid.element.degree == 2 ?
                      &JumpMeter::sum_faces<rule_size<dim - 1>, n_nodes<dim>> :
                      &JumpMeter::sum_faces<0, 0>)
  {
    using Order                          = std::vector<unsigned int>;
    const SimplexRule<dim - 1> &rule     = grid.element.face_rule;
    const Order                &in_order = grid.element.points_beyond[dim];
    for (const auto &point : rule)
      weights.push_back(point.weight / grid.element.n_faces_on_facet);

    std::map<std::tuple<unsigned int, unsigned int, const Order *>,
             unsigned int>
      known;
    // Tabulate the basis at a face's points once for each part, face and order
    // of the points, and return where that table starts.
    const auto basis_on = [&](const Simplex<dim> &simplex,
                              const unsigned int  face,
                              const Order        &order) {
      const auto [entry, is_new] =
        known.try_emplace({simplex.part, face, &order}, bases.size());
      for (unsigned int q = 0; q < order.size() && is_new; ++q)
        {
          const Unknowns values = grid.element.values_at(
            grid.element.parts[simplex.part].position_on(face, rule[order[q]]));
          bases.insert(bases.end(), values.begin(), values.end());
        }
      return entry->second;
    };

    // A face between two owned cells is listed once, from the lesser number.
    // One towards a ghost is listed on both ranks.
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        if (const Simplex<dim> &own = grid[place];
            !own.at_boundary(f) && !grid.is_contact(own, f) &&
            (own.number <= grid[own.neighbor[f]].number ||
             own.neighbor[f] >= grid.simplices.size()))
          faces.push_back(
            {{{graph.cell_at[place], graph.cell_at[own.neighbor[f]]}},
             {{basis_on(own, f, in_order),
               basis_on(grid[own.neighbor[f]],
                        own.neighbor_face[f],
                        grid.points_beyond(own, f))}}});
  }

  // Quadratic simplices pass their sizes as template arguments, so that the
  // loops unroll. Other elements pass zeros.
  template <std::size_t known_points, std::size_t known_unknowns>
  JumpMeter::Jumps
  JumpMeter::sum_faces(const State &u) const
  {
    const std::size_t n_points =
                        known_points > 0 ? known_points : weights.size(),
                      n =
                        known_unknowns > 0 ? known_unknowns : graph.n_unknowns;
    Unknowns            inner(n), outer(n);
    double              largest = 0.;
    std::vector<double> squares(graph.size(), 0.);
    for (const auto &[cells, basis] : faces)
      {
#pragma GCC unroll 10
        for (std::size_t i = 0; i < n; ++i)
          {
            inner[i] = u.on(cells[0])[i];
            outer[i] = u.on(cells[1])[i];
          }

        double mean_square = 0.;
#pragma GCC unroll 6
        for (std::size_t q = 0; q < n_points; ++q)
          {
            // Two sums, which the compiler takes as one pair.
            double halves[2] = {};
#pragma GCC unroll 10
            for (std::size_t i = 0; i < n; ++i)
              halves[i % 2] += bases[basis[1] + q * n + i] * outer[i] -
                               bases[basis[0] + q * n + i] * inner[i];
            const double jump = halves[0] + halves[1];
            mean_square += weights[q] * jump * jump;
            largest = std::max(largest, std::abs(jump));
          }
        squares[cells[0]] += mean_square;
        squares[cells[1]] += mean_square;
      }
    return {largest, std::move(squares)};
  }

  JumpMeter::Jumps
  JumpMeter::measure(const State &u) const
  {
    graph.update_ghosts(u);
    Jumps jumps   = (this->*sum_own_faces)(u);
    jumps.largest = graph.comm.max(jumps.largest);
    jumps.by_cell.resize(graph.n_owned);
    for (double &jump : jumps.by_cell)
      jump = std::sqrt(jump);
    return jumps;
  }

  template JumpMeter::JumpMeter(const Grid<1> &, const CellGraph &);
  template JumpMeter::JumpMeter(const Grid<2> &, const CellGraph &);
  template JumpMeter::JumpMeter(const Grid<3> &, const CellGraph &);
} // namespace DDG::internal
