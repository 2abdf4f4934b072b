#include "continuous_multigrid.h"

#include "base/algebra/block_lu.h"
#include "base/array_operations.h"

namespace DDG::internal
{
  ContinuousMultigrid::ContinuousMultigrid(Discretization &space)
    : graph(space.graph())
    , n(graph.n_unknowns)
    , blocks(n, graph.n_owned)
    , nodes(space.continuous_space(graph.degree))
    , vertices(graph.comm, space.continuous_space(1))
    , diagonal(nodes.relevant.n_elements())
    , residual(diagonal.size())
    , first_uses(diagonal.size() + 1, 0)
    , uses(n * graph.n_owned)
  {
    // This is a counting sort of the cells' unknowns by their nodes.
    for (std::size_t k = 0; k < uses.size(); ++k)
      ++first_uses[nodes.nodes[k]];
    std::partial_sum(first_uses.begin(), first_uses.end(), first_uses.begin());
    for (std::size_t k = uses.size(); k-- > 0;)
      uses[--first_uses[nodes.nodes[k]]] = k;
    interpolate_vertices();
  }

  void
  ContinuousMultigrid::interpolate_vertices()
  {
    // What rounding leaves of a zero.
    constexpr double noise = 1e-9;

    const ContinuousSpace &linears = vertices.space;
    for (unsigned int node = 0; node < diagonal.size(); ++node)
      if (first_uses[node] < first_uses[node + 1])
        for (unsigned int k = 0, use = uses[first_uses[node]];
             k < linears.shapes.size();
             ++k)
          if (const double weight = linears.shapes[k].unknowns[use % n];
              weight > noise)
            interpolation.push_back(
              {node, linears.nodes_of(use / n)[k], weight});
  }

  // A cell on the boundary loses as much within as its neighbours do, and the
  // rest through its Robin faces.
  void
  ContinuousMultigrid::set_operator(DiffusionSketch     given,
                                    const double        factor,
                                    std::vector<double> loses)
  {
    using Side = DiffusionSketch::Side;
    sketch     = std::move(given);
    for (double &own : sketch->factors)
      own *= factor;
    graph.update_ghosts(loses);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const Side *const sides = &sketch->sides[cell * sketch->n_facets];
        const auto        count = [&](const Side side) {
          return std::count(sides, sides + sketch->n_facets, side);
        };
        double within = loses[cell];
        if (count(Side::dirichlet) + count(Side::robin) > 0)
          for (const std::size_t other : graph.neighbors(cell))
            within = std::min(within, loses[other]);
        within = std::max(within, 0.);

        double *const own = &sketch->factors[cell * sketch->forms.size()];
        own[0]            = graph.weights[cell] * within;
        for (unsigned int f = 0; f < sketch->n_facets; ++f)
          if (sides[f] == Side::robin && count(Side::dirichlet) == 0)
            own[sketch->n_cell_forms + f * sketch->n_facet_forms] =
              graph.weights[cell] * std::max(loses[cell] - within, 0.) /
              double(count(Side::robin));
      }
  }

  void
  ContinuousMultigrid::find_factors(const std::size_t    cell,
                                    const double         tau,
                                    const bool           with_inner_faces,
                                    std::vector<double> &factors) const
  {
    std::copy_n(
      &sketch->factors[cell * factors.size()], factors.size(), factors.begin());
    factors[0] += graph.weights[cell] / tau;
    for (unsigned int f = 0; f < sketch->n_facets && !with_inner_faces; ++f)
      if (sketch->sides[cell * sketch->n_facets + f] ==
          DiffusionSketch::Side::inner)
        std::fill_n(&factors[sketch->n_cell_forms + f * sketch->n_facet_forms],
                    sketch->n_facet_forms,
                    0.);
  }

  // Each row is summed over the cells that use its node, divided by the
  // diagonal entry, and split into the parts before and after the diagonal that
  // a Gauss-Seidel sweep needs. `last_row` tells which columns the row already
  // has.
  void
  ContinuousMultigrid::assemble_nodes()
  {
    nodes.values         = 0.;
    double *const values = nodes.values.begin();
    for (std::size_t k = 0; k < uses.size(); ++k)
      values[nodes.nodes[k]] += blocks.entry(k / n, k % n, k % n);
    nodes.values.compress(dealii::VectorOperation::add);
    nodes.values.update_ghost_values();
    std::copy_n(values, diagonal.size(), diagonal.begin());

    lower = upper                     = {};
    const std::size_t         n_owned = nodes.owned.n_elements();
    std::vector<double>       sums(diagonal.size(), 0.);
    std::vector<unsigned int> columns(1 + n * graph.n_owned),
      last_row(diagonal.size(), no_place);
    for (unsigned int row = 0; row < diagonal.size(); ++row)
      {
        std::size_t n_columns = 0;
        for (std::size_t k = first_uses[row]; k < first_uses[row + 1]; ++k)
          for (std::size_t j = 0, cell = uses[k] / n, i = uses[k] % n; j < n;
               ++j)
            {
              const unsigned int column = columns[n_columns] =
                nodes.nodes[cell * n + j];
              n_columns += std::exchange(last_row[column], row) == row ? 0 : 1;
              sums[column] += blocks.entry(cell, j, i);
            }

        // The sweep has taken the whole diagonal entry off an owned row.
        const double scale = 1. / diagonal[row];
        for (std::size_t k = 0; k < n_columns; ++k)
          {
            const unsigned int column = columns[k];
            double             sum    = std::exchange(sums[column], 0.);
            if (column == row && row < n_owned && (sum -= diagonal[row]) == 0.)
              continue;
            (column < row && row < n_owned ? lower : upper)
              .add(column, scale * sum);
          }
        lower.end_row();
        upper.end_row();
      }
    for (SparseRows *rows : {&lower, &upper})
      {
        rows->columns.shrink_to_fit();
        rows->values.shrink_to_fit();
      }
  }

  // A cell's matrix is a combination of the sketch's forms. Without the inner
  // faces it goes into the matrices of the nodes and of the vertices. With them
  // it is the cell's own block, which is inverted.
  bool
  ContinuousMultigrid::factor(const double tau)
  {
    const ContinuousSpace &linears = vertices.space;
    const std::size_t      m       = linears.shapes.size();
    std::vector<double>    forms, linear_forms;
    for (const DenseMatrix &form : sketch->forms)
      {
        forms.insert(forms.end(), form[0], form[0] + n * n);
        for (const auto &test : linears.shapes)
          for (const auto &shape : linears.shapes)
            linear_forms.push_back(dot_product(
              n, (form * shape.unknowns).begin(), test.unknowns.begin()));
      }

    std::vector<double> factors(sketch->forms.size()), matrix(n * n);
    const auto          combine = [&](const std::vector<double> &matrices) {
      combine_arrays(matrices.size() / factors.size(),
                     0.,
                     factors.size(),
                     factors.data(),
                     matrices.data(),
                     matrix.data());
    };
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        find_factors(cell, tau, false, factors);
        combine(linear_forms);
        for (std::size_t i = 0; i < m; ++i)
          for (std::size_t j = 0; j < m; ++j)
            vertices.add(linears.nodes_of(cell)[i],
                         linears.nodes_of(cell)[j],
                         matrix[i * m + j]);
        combine(forms);
        blocks.set(cell, matrix.data());
      }
    assemble_nodes();
    vertices.factor();

    bool is_singular = false;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        find_factors(cell, tau, true, factors);
        combine(forms);
        is_singular |= !invert_block(n, matrix.data());
        blocks.set(cell, matrix.data());
      }
    return !graph.comm.any(is_singular);
  }

  // The load is gathered at the nodes, and one Gauss-Seidel sweep starts from
  // zero. That leaves only the upper part's product as a residual, which the
  // vertices correct. The cells' own inverses, applied to the load, are added
  // to the result.
  void
  ContinuousMultigrid::apply(const std::vector<double> &load,
                             std::vector<double>       &x)
  {
    const std::size_t n_owned = nodes.owned.n_elements();
    nodes.values              = 0.;
    double *const values      = nodes.values.begin();
    for (std::size_t k = 0; k < uses.size(); ++k)
      values[nodes.nodes[k]] += load[k];
    nodes.values.compress(dealii::VectorOperation::add);
    for (std::size_t node = 0; node < n_owned; ++node)
      values[node] /= diagonal[node];
    lower.subtract_product(values, values);
    nodes.values.update_ghost_values();

    std::fill(residual.begin(), residual.end(), 0.);
    upper.subtract_product(values, residual.data());
    vertices.space.values = 0.;
    double *const coarse  = vertices.space.values.begin();
    for (const auto &[node, vertex, weight] : interpolation)
      coarse[vertex] += weight * diagonal[node] * residual[node];
    vertices.solve();

    for (const auto &[node, vertex, weight] : interpolation)
      values[node] += weight * coarse[vertex];

    blocks.apply(load.data(), x.data());
    for (std::size_t k = 0; k < uses.size(); ++k)
      x[k] += values[nodes.nodes[k]];
  }

  double
  ContinuousMultigrid::contrast() const
  {
    const Interval sizes =
      graph.comm.hull(extent_of(blocks.scales.size(), blocks.scales.data()));
    return sizes.upper / sizes.lower;
  }

  void
  ContinuousMultigrid::apply_mass(std::vector<double> &x) const
  {
    apply_to_blocks(
      n, sketch->forms[0][0], graph.n_owned, graph.weights.data(), x.data());
  }
} // namespace DDG::internal
