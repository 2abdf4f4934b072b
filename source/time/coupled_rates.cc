#include "coupled_rates.h"

#include <deal.II/lac/lapack_full_matrix.h>

#include "base/scramble.h"

namespace DDG::internal
{
  namespace
  {
    using Matrix = std::vector<std::vector<double>>;

    /** Some cells, each with the solution's means and with the lowest and the
     * highest corner of the box. */
    struct CoupledSamples
    {
      CoupledSamples(Operator &op, const State &u)
        : values(op.size())
      {
        // About so many cells are drawn at random, by their global numbers so
        // that the partition does not matter. The cell in which each unknown is
        // largest is added to them.
        constexpr double n_scattered = 16.;

        const CellGraph &graph = op.graph();
        const auto       one_in =
          std::uint64_t(1. + graph.n_global_cells / n_scattered);
        std::set<std::size_t> cells;
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          if (scramble(graph.numbers[cell]) % one_in == 0)
            cells.insert(cell);

        Matrix means;
        for (unsigned int c = 0; c < op.size(); ++c)
          {
            const std::vector<double> &own =
              means.emplace_back(op[c].graph().means(u.component(c)));
            const auto largest = std::max_element(own.begin(), own.end());
            if (const double top = own.empty() ? -infinity : *largest;
                graph.comm.max(top) == top)
              cells.insert(largest - own.begin());
          }

        n_actual = cells.size();
        for (const Interval &box : op.companions->ranges)
          size_of_all = std::max(size_of_all, magnitude(box));
        size_of_all = size_of_all > 0. ? size_of_all : 1.;
        for (unsigned int kind = 0; kind < 3; ++kind)
          for (const std::size_t cell : cells)
            {
              places.push_back(graph.places[cell]);
              for (unsigned int c = 0; c < op.size(); ++c)
                {
                  const Interval &box = op.companions->ranges[c];
                  values[c].push_back(
                    kind == 0 ?
                      std::clamp(means[c][cell], box.lower, box.upper) :
                    kind == 1 ? box.lower :
                                box.upper);
                }
            }
      }

      /** The derivative of a @p term of unknown @p row by unknown @p column at
       * each sample, from a one-sided difference. For a flux it is the length
       * of that vector. */
      std::vector<double>
      slopes(Operator          &op,
             const Term         term,
             const unsigned int row,
             const unsigned int column,
             const double       time) const
      {
        // The increment is this share of the box. Both the curvature and
        // round-off then leave about eight digits.
        constexpr double share_of_box = 1e-7;

        const std::size_t n      = places.size();
        const Interval   &box    = op.companions->ranges[column];
        const Interval    bounds = op[column].analysis->admissible(time);

        // An unknown that is still zero has no scale, and its slopes count all
        // the same.
        const double size  = magnitude(box) > 0. ? magnitude(box) : size_of_all,
                     shift = std::min(share_of_box * size, 0.5 * width(bounds));
        std::vector<double> moved = values[column], result(n, 0.);
        for (double &value : moved)
          value +=
            bounds.upper - value >= value - bounds.lower ? shift : -shift;

        UnknownArrays arrays;
        for (const std::vector<double> &own : values)
          arrays.push_back(own.data());
        const std::vector<double> before =
          op[row].analysis->term_at(term, places, arrays, time);
        arrays[column] = moved.data();
        const std::vector<double> after =
          op[row].analysis->term_at(term, places, arrays, time);

        const Secants secants = op[row].space.secants();
        for (std::size_t k = 0; k < after.size(); ++k)
          if (const std::size_t i = k % n; std::isfinite(after[k] - before[k]))
            {
              const double slope =
                quotient(after[k] - before[k], moved[i] - values[column][i]) /
                secants.slope(op.graph().cell_at[places[i]]);
              result[i] =
                term == Term::flux ? std::hypot(result[i], slope) : slope;
            }
        return result;
      }

      std::vector<unsigned int> places;
      Matrix                    values;

      /** The samples with the solution's means come first. */
      std::size_t n_actual = 0;

      double size_of_all = 0.;
    };

    /** The largest magnitude and the largest real part among the eigenvalues.
     */
    std::pair<double, double>
    spectrum_of(const Matrix &matrix)
    {
      dealii::LAPACKFullMatrix<double> a(matrix.size(), matrix.size());
      for (std::size_t i = 0; i < matrix.size(); ++i)
        for (std::size_t j = 0; j < matrix.size(); ++j)
          a(i, j) = matrix[i][j];
      a.compute_eigenvalues();

      std::pair<double, double> most = {0., 0.};
      for (std::size_t i = 0; i < matrix.size(); ++i)
        most = {std::max(most.first, std::abs(a.eigenvalue(i))),
                std::max(most.second, a.eigenvalue(i).real())};
      return most;
    }
  } // namespace

  // Each sample gives a group a small matrix of derivatives. The largest
  // magnitude of each entry over all samples makes one more matrix, whose
  // spectral radius bounds those of the others. The rate of growth comes from
  // the matrices at the solution's own values.
  CoupledRates::CoupledRates(Operator    &op,
                             const State &state,
                             const double time)
    : of_sources(op.size())
    , added_speeds(op.size(), 0.)
    , gross_sources(op.size(), 0.)
  {
    // An invariant makes an eigenvalue zero, but the differences leave about
    // this share of the spectral radius in it.
    constexpr double noise_of_growth = 1e-6;

    const CoupledSamples samples(op, op.u_of(state, time));
    for (const Term term : {Term::source, Term::flux})
      {
        Dependencies edges;
        std::map<std::pair<unsigned int, unsigned int>, std::vector<double>>
          slopes;
        for (unsigned int row = 0; row < op.size(); ++row)
          for (const unsigned int column : Coupling::united(
                 {edges.emplace_back(op[row].character.is_steady ?
                                       Coupling::Numbers() :
                                       op[row].coupling->in(term)),
                  {row}}))
            if ((term == Term::source || column != row) &&
                !op[row].character.is_steady)
              for (const double slope : slopes[{row, column}] = samples.slopes(
                                          op, term, row, column, time))
                gross_sources[row] = std::max(
                  gross_sources[row],
                  term == Term::source ?
                    std::abs(slope) * magnitude(op.companions->ranges[column]) :
                    0.);

        for (const std::vector<unsigned int> &group : groups_of(edges))
          if (const std::size_t n = group.size(); n > 1)
            {
              Matrix own(n, std::vector<double>(n, 0.)), largest = own;
              double growth = 0.;
              for (std::size_t s = 0; s < samples.places.size(); ++s)
                {
                  for (std::size_t i = 0; i < n; ++i)
                    for (std::size_t j = 0; j < n; ++j)
                      if (const auto entry = slopes.find({group[i], group[j]});
                          entry != slopes.end())
                        largest[i][j] =
                          std::max(largest[i][j],
                                   std::abs(own[i][j] = entry->second[s]));
                  if (s < samples.n_actual && term == Term::source)
                    if (const auto [radius, real] = spectrum_of(own);
                        real > noise_of_growth * radius)
                      growth = std::max(growth, real);
                }

              const std::pair rates = {op.comm.max(spectrum_of(largest).first),
                                       op.comm.max(growth)};
              for (const unsigned int c : group)
                if (term == Term::source)
                  of_sources[c] = rates;
                else
                  added_speeds[c] = rates.first;
            }
      }
    std::vector<double> none;
    op.comm.reduce(gross_sources, none);
  }
} // namespace DDG::internal
