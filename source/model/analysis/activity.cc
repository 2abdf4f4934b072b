#include "activity.h"

#include <numeric>

namespace DDG::internal
{
  namespace
  {
    /** For each gap between the @p nodes, its share of the variation of a flux,
     * or of the integral of a diffusion, summed over the @p points. All are
     * zero if the term does nothing. */
    template <int dim>
    std::vector<double>
    shares_of(const TermSampler<dim>    &term,
              const Positions<dim>      &points,
              const std::vector<double> &nodes,
              const double               time)
    {
      std::vector<double> shares(nodes.size() - 1, 0.);
      for (std::size_t p = 0; p < points.size; ++p)
        {
          struct
          {
            unsigned int index, material;
          } const owner = {points.cell[p], points.material[p]};
          PointList<dim> copies;
          for (std::size_t k = 0; k < nodes.size(); ++k)
            copies.add(points.point(p), owner);

          const std::vector<double> v =
            term.values(copies.positions(), nodes.data(), time);
          for (std::size_t c = 0;
               c < std::min<unsigned int>(term.n_entries, dim);
               ++c)
            for (std::size_t k = 0, i = c * nodes.size(); k < shares.size();
                 ++k, ++i)
              if (const double rise =
                    term.term == Term::flux ?
                      v[i + 1] - v[i] :
                      (v[i] + v[i + 1]) * (nodes[k + 1] - nodes[k]);
                  std::isfinite(rise))
                shares[k] += std::abs(rise);
        }

      const double total = std::accumulate(shares.begin(), shares.end(), 0.);
      for (double &share : shares)
        share = quotient(share, total);
      return shares;
    }
  } // namespace

  template <int dim>
  Activity::Activity(const Equation<dim>  &equation,
                     const Positions<dim> &points,
                     const Interval       &range,
                     const double          time)
  {
    // The nodes start evenly spaced. Each round may halve a gap, so the number
    // of rounds limits how closely a jump is approached.
    constexpr unsigned int n_gaps = 32, most_rounds = 40;
    for (unsigned int k = 0; k <= n_gaps; ++k)
      nodes.push_back(k == n_gaps ? range.upper :
                                    range.lower + width(range) * k / n_gaps);

    // A velocity carries u itself.
    const Terms  terms = equation.terms();
    const double of_u =
      has_term(terms, Term::velocity) || !has_term(terms, Term::diffusion) ?
        1. :
        0.;

    for (unsigned int round = 1;; ++round)
      {
        const std::vector<double>
          of_diffusion =
            shares_of<dim>({equation, Term::diffusion}, points, nodes, time),
          of_flux = shares_of<dim>({equation, Term::flux}, points, nodes, time);
        values.assign(1, 0.);
        for (std::size_t k = 0; k + 1 < nodes.size(); ++k)
          values.push_back(values.back() +
                           width(range) * (of_diffusion[k] + of_flux[k]) +
                           of_u * (nodes[k + 1] - nodes[k]));
        if (round == most_rounds || !refine())
          break;
      }
  }

  template Activity::Activity(const Equation<1> &,
                              const Positions<1> &,
                              const Interval &,
                              const double);
  template Activity::Activity(const Equation<2> &,
                              const Positions<2> &,
                              const Interval &,
                              const double);
  template Activity::Activity(const Equation<3> &,
                              const Positions<3> &,
                              const Interval &,
                              const double);

  bool
  Activity::refine()
  {
    // A gap is halved if it holds more than most_share of the rise. Unless its
    // share is negligible, it is also halved if the slopes around it differ by
    // more than the factor most_bend.
    constexpr double most_share = 0.04, least_share = 1e-6, most_bend = 1.4;

    // This limits the cost of a law that bends everywhere.
    constexpr std::size_t most_nodes = 2000;
    const std::size_t     n          = nodes.size() - 1;
    const auto            slope      = [&](const std::size_t k) {
      return quotient(values[k + 1] - values[k], nodes[k + 1] - nodes[k]);
    };

    std::vector<double> finer = {nodes[0]};
    for (std::size_t k = 0; k < n; ++k)
      {
        const auto [least, most] = std::minmax(
          {slope(k == 0 ? k : k - 1), slope(k), slope(std::min(k + 1, n - 1))});
        const double share = quotient(values[k + 1] - values[k], values.back()),
                     middle = 0.5 * (nodes[k] + nodes[k + 1]);
        if ((share > most_share ||
             (share > least_share && most > most_bend * least)) &&
            middle > nodes[k] && middle < nodes[k + 1])
          finer.push_back(middle);
        finer.push_back(nodes[k + 1]);
      }

    if (finer.size() == nodes.size() || finer.size() > most_nodes)
      return false;
    nodes = std::move(finer);
    return true;
  }

  double
  Activity::operator()(const double u) const
  {
    const std::size_t k =
      std::upper_bound(nodes.begin() + 1, nodes.end() - 1, u) - nodes.begin();
    return values[k - 1] + quotient(u - nodes[k - 1], nodes[k] - nodes[k - 1]) *
                             (values[k] - values[k - 1]);
  }
} // namespace DDG::internal
