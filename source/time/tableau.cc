#include "tableau.h"

#include <ddg/time/implicit_tableau.h>

#include "base/array_operations.h"

namespace DDG::internal
{
  // The error constants only foresee steps. Hairer and Wanner's is that of u' =
  // u. Kennedy and Carpenter's is ten times that, as measured where data drive
  // the solution. Alexander's steps are judged as Chebyshev steps are.
  const Tableau &
  Tableau::kennedy_carpenter()
  {
    static const Tableau tableau = []() {
      Tableau own = {
        {4, 4, 2e-3},
        {},
        {ImplicitTableau::embedded.begin(), ImplicitTableau::embedded.end()}};
      for (const ImplicitTableau::Row &row : ImplicitTableau::rows)
        own.rows.emplace_back(row.begin(), row.begin() + own.rows.size() + 1);
      return own;
    }();
    return tableau;
  }

  const Tableau &
  Tableau::hairer_wanner()
  {
    static const Tableau tableau = {
      {4, 4, 9.1e-3},
      {{1. / 4.},
       {1. / 2., 1. / 4.},
       {17. / 50., -1. / 25., 1. / 4.},
       {371. / 1360., -137. / 2720., 15. / 544., 1. / 4.},
       {25. / 24., -49. / 48., 125. / 16., -85. / 12., 1. / 4.}},
      {59. / 48., -17. / 96., 225. / 32., -85. / 12., 0.}};
    return tableau;
  }

  const Tableau &
  Tableau::alexander()
  {
    constexpr double     gamma   = 1. - M_SQRT1_2;
    static const Tableau tableau = {{2, 3, 1. / 15.},
                                    {{gamma}, {1. - gamma, gamma}}};
    return tableau;
  }

  double
  Tableau::time_of(const std::size_t stage) const
  {
    return stage + 1 == rows.size() ?
             1. :
             std::accumulate(rows[stage].begin(), rows[stage].end(), 0.);
  }

  // The dense output is the line from the start to the result, plus the least
  // combination w of the stages' changes that meets the order conditions. Those
  // changes stay bounded however stiff the problem is, which their rates do
  // not. With A the matrix, b its last row, c its row sums and s the share, the
  // weights are s b + A^T w, where
  //
  //     w . c = 0,                  w . A c   = (s^2 - s) / 2,
  //     w . A c^2 = (s^3 - s) / 3,  w . A A c = (s^3 - s) / 6.
  //
  // A method of order two meets only the first two.
  auto
  Tableau::dense_weights(const double share) const -> Row
  {
    const std::size_t n       = rows.size();
    const auto        times_a = [&](const Row &v) {
      Row product;
      for (const Row &row : rows)
        product.push_back(dot_product(row.size(), row.data(), v.data()));
      return product;
    };
    const Row c       = times_a(Row(n, 1.));
    Row       squares = c;
    for (double &square : squares)
      square *= square;

    // Each condition is a vector, and the product that w must have with it.
    const double second = share * share - share,
                 third  = share * share * share - share;
    std::vector<std::pair<Row, double>> conditions = {
      {c, 0.}, {times_a(c), second / 2.}};
    if (model.order > 2)
      conditions.insert(
        conditions.end(),
        {{times_a(squares), third / 3.}, {times_a(times_a(c)), third / 6.}});

    // Gram and Schmidt's method. A vector of which only round-off is left
    // follows from the earlier ones.
    constexpr double least_square = 1e-20;
    Row              w(n, 0.);
    for (auto own = conditions.begin(); own != conditions.end(); ++own)
      if (const double square =
            dot_product(n, own->first.data(), own->first.data());
          square > least_square)
        {
          add_multiple(n, own->second / square, own->first.data(), w.data());
          for (auto later = own + 1; later != conditions.end(); ++later)
            {
              const double part =
                dot_product(n, own->first.data(), later->first.data()) / square;
              add_multiple(n, -part, own->first.data(), later->first.data());
              later->second -= part * own->second;
            }
        }

    w.back() += share;
    Row weights(n, 0.);
    for (std::size_t stage = 0; stage < n; ++stage)
      add_multiple(stage + 1, w[stage], rows[stage].data(), weights.data());
    return weights;
  }
} // namespace DDG::internal
