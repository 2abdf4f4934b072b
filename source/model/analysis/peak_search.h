#ifndef ddg_model_analysis_peak_search_h
#define ddg_model_analysis_peak_search_h

#include <boost/math/tools/minima.hpp>

#include <numeric>
#include <queue>

#include "base/communicator.h"
#include "datum.h"
#include "formula/resolving_rule.h"
#include "grid/fine_rule.h"

namespace DDG::internal
{
  /**
   * Finds the greatest or least value of a datum on simplices of dimension @p
   * k, given the best sample on each. It keeps the most promising few, and
   * climbs on those by nested line searches, which do not slow down along a
   * narrow ridge.
   */
  template <int dim, int k>
  class PeakSearch
  {
  public:
    /** The @p sign is 1 for the greatest value, and -1 for the least. */
    PeakSearch(const Datum<dim> &datum,
               const double      time,
               const double      sign,
               const std::size_t n_kept)
      : datum(datum)
      , time(time)
      , sign(sign)
      , n_kept(n_kept)
    {
    }

    /** The simplex is thought to hide at most @p margin beyond its @p sample.
     */
    void
    add(const Patch<dim, k> &simplex,
        const unsigned int   material,
        const double         sample,
        const double         margin = infinity)
    {
      best = std::max(best, sign * sample);
      keep({sign * sample + (std::isfinite(margin) ? margin : 0.),
            sign * sample + margin,
            simplex,
            material});
    }

    /** Add the surroundings of the best few points of a @p rule on the simplex,
     * which have these @p values. */
    void
    add(const Patch<dim, k>       &simplex,
        const unsigned int         material,
        const ResolvingRule       &rule,
        const std::vector<double> &values)
    {
      // Between its points, the rule may hide this share of the variation.
      constexpr double         hidden_share = 0.1;
      std::vector<std::size_t> order(values.size());
      std::iota(order.begin(), order.end(), 0);
      const auto last =
        order.begin() + std::min<std::size_t>(order.size(), k * k);
      std::partial_sort(
        order.begin(), last, order.end(), [&](const auto a, const auto b) {
          return sign * values[a] > sign * values[b];
        });
      const auto [least, most] =
        std::minmax_element(values.begin(), values.end());

      for (auto i = order.begin(); i != last; ++i)
        {
          // The simplex in which no coordinate is less by more than the reach.
          const ResolvingRule::Point        &point  = rule.points[*i];
          std::array<SimplexPoint<k>, k + 1> around = {};
          for (unsigned int v = 0; v <= k; ++v)
            {
              double(&l)[k + 1] = around[v].barycentric, rest = 1.;
              for (unsigned int j = 0; j <= k; ++j)
                rest -= l[j] = std::max(point.barycentric[j] - point.reach, 0.);
              l[v] += rest;
            }
          add(simplex.piece(around),
              material,
              values[*i],
              hidden_share * (*most - *least));
        }
    }

    /** Every rank searches the best simplices of all. Those that follow a
     * CubeMap stay with the rank that has it. */
    double
    result(const Communicator &comm)
    {
      std::vector<Candidate> own, shared;
      for (; !candidates.empty(); candidates.pop())
        (candidates.top().simplex.cube ? own : shared)
          .push_back(candidates.top());
      shared = comm.join(shared);
      for (const auto *list : {&own, &shared})
        for (const Candidate &candidate : *list)
          keep(candidate);
      best = comm.max(best);

      for (Coordinates<k> on_cube = {}; !candidates.empty(); candidates.pop())
        if (candidates.top().hope > best)
          best = std::max(best, climb<0>(candidates.top(), on_cube));
      return sign * comm.max(best);
    }

  private:
    /** Candidates are kept by their `rank`, and searched only if their `hope`
     * exceeds the best value so far. */
    struct Candidate
    {
      double        rank, hope;
      Patch<dim, k> simplex;
      unsigned int  material;

      /** The worst is on top. Positions decide a tie on any partition. */
      bool
      operator<(const Candidate &other) const
      {
        const auto centre = [](const Patch<dim, k> &own) {
          return as_array(
            own.at(on_median<k>(0, 1. / (k + 1), 1.).barycentric));
        };
        return rank != other.rank ? rank > other.rank :
                                    centre(simplex) < centre(other.simplex);
      }
    };

    void
    keep(const Candidate &candidate)
    {
      if (candidates.size() == n_kept && !(candidate < candidates.top()))
        return;
      candidates.push(candidate);
      if (candidates.size() > n_kept)
        candidates.pop();
    }

    /** The best value, given the first @p d coordinates on the cube that
     * collapses onto the simplex. */
    template <int d>
    double
    climb(const Candidate &candidate, Coordinates<k> &on_cube) const
    {
      if constexpr (d == k)
        {
          const auto x =
            as_array(candidate.simplex.at(collapse(on_cube).barycentric));
          Positions<dim> point = {1, {}, nullptr, &candidate.material};
          for (unsigned int i = 0; i < dim; ++i)
            point.x[i] = &x[i];
          const double value = sign * datum.values(point, 0., time)[0];
          return std::isfinite(value) ? value : std::min(best, candidate.rank);
        }
      else
        {
          const auto descent = [&](const double s) {
            on_cube[d] = s;
            return -climb<d + 1>(candidate, on_cube);
          };

          // Half the bits of a double place a smooth peak well enough for all
          // the bits of its value.
          constexpr int n_bits = 26;

          // Most data are best at an end, where a line search is slowest. An
          // end is taken if it beats a point beside it and two in the middle.
          constexpr double beside = 1e-7;
          const double     first = descent(0.), last = descent(1.),
                       at_end = std::min(first, last);
          if (at_end <= descent(first < last ? beside : 1. - beside) &&
              at_end <= descent(0.38) && at_end <= descent(0.62))
            return -at_end;
          return -std::min(
            at_end,
            boost::math::tools::brent_find_minima(descent, 0., 1., n_bits)
              .second);
        }
    }

    const Datum<dim>              &datum;
    const double                   time, sign;
    const std::size_t              n_kept;
    double                         best = -infinity;
    std::priority_queue<Candidate> candidates;
  };
} // namespace DDG::internal

#endif
