#include "bernstein.h"

#include <cmath>
#include <map>

namespace DDG::internal
{
  namespace
  {
    /** The exponent of each coordinate, and then on a simplex that of one less
     * their sum. */
    using Exponents = std::vector<int>;

    /** The Exponents of all polynomials of the @p degree, along x first. */
    std::vector<Exponents>
    list_exponents(const int dim, const bool is_cube, const int degree)
    {
      std::vector<Exponents> list;
      for (int number = 0; number < std::pow(degree + 1, dim); ++number)
        {
          Exponents own;
          for (int d = 0, rest = number; d < dim; ++d, rest /= degree + 1)
            own.push_back(rest % (degree + 1));
          if (!is_cube)
            own.push_back(degree - std::accumulate(own.begin(), own.end(), 0));
          if (own.back() >= 0)
            list.push_back(own);
        }
      return list;
    }

    /**
     * The Bernstein polynomial of degree n with the exponents a. On a simplex
     * it is n! times the product of l^a / a! over the barycentric coordinates.
     * On a cube it is the product of a segment's polynomials in each
     * coordinate.
     */
    template <int dim>
    double
    bernstein_at(const Exponents        &own,
                 const int               degree,
                 const Coordinates<dim> &x)
    {
      const auto term = [](const double l, const int power) {
        return std::pow(l, power) / std::tgamma(power + 1.);
      };
      const bool is_cube = own.size() == dim;
      double     product =
        is_cube ?
              1. :
              term(1. - std::accumulate(x.begin(), x.end(), 0.), own.back()) /
            term(1., degree);
      for (int d = 0; d < dim; ++d)
        product *=
          term(x[d], own[d]) *
          (is_cube ? term(1. - x[d], degree - own[d]) / term(1., degree) : 1.);
      return product;
    }
  } // namespace

  template <int dim>
  BernsteinForm::BernsteinForm(const std::vector<Mode<dim>> &basis,
                               const bool                    is_cube,
                               const unsigned int            degree)
  {
    const std::vector<Exponents> all = list_exponents(dim, is_cube, degree);

    // The values of both bases on an even lattice give the matrix from one to
    // the other.
    DenseMatrix own(all.size(), all.size()), given(all.size(), basis.size());
    for (unsigned int k = 0; k < all.size(); ++k)
      {
        Coordinates<dim> x;
        for (int d = 0; d < dim; ++d)
          x[d] = double(all[k][d]) / degree;
        for (std::size_t j = 0; j < all.size(); ++j)
          own[k][j] = bernstein_at<dim>(all[j], degree, x);
        for (std::size_t i = 0; i < basis.size(); ++i)
          given[k][i] = basis[i](x);
        if (std::all_of(all[k].begin(), all[k].end(), [&](const int power) {
              return power % degree == 0;
            }))
          corners.push_back(k);
      }
    from_unknowns = own.inverse() * given;
    from_unknowns.drop_noise();

    // Along an edge one exponent rises, and on a simplex a later one falls.
    for (std::size_t rising = 0; rising < dim; ++rising)
      for (std::size_t falling = is_cube ? rising : rising + 1;
           falling <= (is_cube ? rising : dim);
           ++falling)
        {
          std::map<Exponents, std::map<int, unsigned int>> lines;
          for (unsigned int k = 0; k < all.size(); ++k)
            {
              Exponents others = all[k];
              others[rising] = others[falling] = 0;
              lines[others][all[k][rising]]    = k;
            }
          std::vector<Line> &edge = edges.emplace_back();
          for (const auto &[others, members] : lines)
            {
              Line &line = edge.emplace_back();
              for (const auto &[power, k] : members)
                line.push_back(k);
            }
        }
  }

  // The edge with the largest second difference of the coefficients. Its sign
  // counts, since it is a convex stretch whose coefficients lie below the
  // polynomial.
  auto
  BernsteinForm::most_bent_edge(const double *b) const
    -> const std::vector<Line> &
  {
    const std::vector<Line> *chosen = edges.data();
    double                   most   = -HUGE_VAL;
    for (const std::vector<Line> &edge : edges)
      for (const Line &line : edge)
        for (std::size_t k = 2; k < line.size(); ++k)
          if (const double bend =
                b[line[k - 2]] - 2. * b[line[k - 1]] + b[line[k]];
              bend > most)
            {
              most   = bend;
              chosen = &edge;
            }
    return *chosen;
  }

  // Branch and bound: the least coefficient of any piece is a lower bound, and
  // the least at a corner is attained. The piece with the lowest bound is
  // halved until the two are close enough.
  BernsteinForm::Minimum
  BernsteinForm::minimum(const Unknowns &coefficients, const Goal &goal) const
  {
    // A single lowest point needs a few dozen halvings. Only a valley with a
    // level floor needs more, and keeps a gap of about a millionth of the
    // variation.
    constexpr unsigned int most_halvings = 400;

    // The pieces' coefficients, and a heap of their least ones with their
    // places.
    thread_local std::vector<double>                         pieces;
    thread_local std::vector<std::pair<double, std::size_t>> heap;
    const std::size_t n         = coefficients.size();
    double            attained  = HUGE_VAL;
    const auto        add_piece = [&](const std::size_t first) {
      for (const unsigned int k : corners)
        attained = std::min(attained, pieces[first + k]);
      heap.emplace_back(*std::min_element(&pieces[first], &pieces[first] + n),
                        first);
      std::push_heap(heap.begin(), heap.end(), std::greater<>());
    };

    pieces.assign(coefficients.begin(), coefficients.end());
    heap.clear();
    add_piece(0);
    for (unsigned int count = 0;; ++count)
      {
        const auto [bound, first] = heap[0];
        if (!(bound < goal.level) || attained - bound <= goal.precision ||
            (goal.share > 0. &&
             attained - bound <= goal.share * (goal.level - attained)) ||
            count == most_halvings)
          return {bound, attained};

        std::pop_heap(heap.begin(), heap.end(), std::greater<>());
        heap.pop_back();
        // De Casteljau's rounds of means leave one half in the piece's place,
        // and the first entries of the rounds make up the other.
        const std::size_t second = pieces.size();
        pieces.resize(second + n);
        double *const upper = &pieces[first], *const lower = &pieces[second];
        for (const Line &line : most_bent_edge(upper))
          for (std::size_t round = 0; round < line.size(); ++round)
            {
              lower[line[round]] = upper[line[0]];
              for (std::size_t k = 0; k + round + 1 < line.size(); ++k)
                upper[line[k]] = 0.5 * (upper[line[k]] + upper[line[k + 1]]);
            }
        add_piece(first);
        add_piece(second);
      }
  }

  template BernsteinForm::BernsteinForm(const std::vector<Mode<1>> &,
                                        const bool,
                                        const unsigned int);
  template BernsteinForm::BernsteinForm(const std::vector<Mode<2>> &,
                                        const bool,
                                        const unsigned int);
  template BernsteinForm::BernsteinForm(const std::vector<Mode<3>> &,
                                        const bool,
                                        const unsigned int);
} // namespace DDG::internal
