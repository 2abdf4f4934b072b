#include "antiderivative.h"

#include <optional>

#include "base/simd_clones.h"

namespace DDG::internal
{
  namespace
  {
    using Piece                    = Antiderivative::Piece;
    constexpr unsigned int n_terms = Antiderivative::n_terms;
    using Coefficients             = std::array<long double, n_terms>;

    /** The polynomial in s through some values, in Newton's way. */
    Coefficients
    interpolate(const std::vector<long double> &s,
                std::vector<long double>        values)
    {
      for (std::size_t k = 1; k < s.size(); ++k)
        for (std::size_t i = s.size() - 1; i >= k; --i)
          values[i] = (values[i] - values[i - 1]) / (s[i] - s[i - k]);
      Coefficients c = {};
      for (std::size_t k = s.size(); k-- > 0;)
        for (unsigned int i = n_terms; i-- > 0;)
          c[i] = (i == 0 ? values[k] : c[i - 1]) - s[k] * c[i];
      return c;
    }

    /** Fits pieces to a function. */
    struct Fitter
    {
      std::vector<double>
      sample(const std::vector<double> &u) const
      {
        std::vector<double> values = a(u);
        for (double &value : values)
          value = std::isfinite(value) ? value : 0.;
        return values;
      }

      /** Of the lowest degree that fits, or of degree zero if that is @p
       * forced. */
      std::optional<Piece>
      fit(const double start, const double end, const bool forced) const
      {
        // Chebyshev's points, whose ends keep clear of a jump just there.
        constexpr unsigned int n      = 2 * n_terms - 1;
        const double           length = end - start,
                     inset = std::min(0.25 * least_length, 0.01 * length);
        std::vector<double> u;
        for (unsigned int i = 0; i < n; ++i)
          u.push_back(std::clamp(start + 0.5 * length *
                                           (1. - std::cos(M_PI * i / (n - 1))),
                                 start + inset,
                                 end - inset));
        const auto first =
          std::upper_bound(probes.begin(), probes.end(), start + inset);
        u.insert(
          u.end(),
          first,
          std::max(first, std::lower_bound(first, probes.end(), end - inset)));

        const std::vector<double> values = sample(u);
        const auto [least, most] =
          std::minmax_element(values.begin(), values.end());

        // A short piece adds little to B, so a steep a, such as a root, needs
        // few of them.
        const double own = std::max(-*least, *most),
                     allowed =
                       tolerance * (own + 1e-5 * largest) +
                       std::min(0.1 * own, largest * least_length / length);

        for (unsigned int size = 1;
             size <= (length > 1e3 * least_length ? n_terms : 1);
             ++size)
          {
            std::vector<long double> s, at_nodes;
            for (unsigned int k = 0; k < size; ++k)
              {
                const unsigned int i =
                  size == 1 ? n / 2 :
                              (k * (n - 1) + (size - 1) / 2) / (size - 1);
                s.push_back((static_cast<long double>(u[i]) - start) / length);
                at_nodes.push_back(values[i]);
              }
            const Coefficients c = interpolate(s, at_nodes);

            bool fits = true;
            for (std::size_t i = 0; i < u.size() && fits && !forced; ++i)
              {
                long double value = 0.;
                for (unsigned int k = size; k-- > 0;)
                  value =
                    value * (static_cast<long double>(u[i]) - start) / length +
                    c[k];
                fits = std::abs(value - values[i]) <= allowed;
              }
            if (!fits)
              continue;

            Piece piece = {start, end, 1. / length, size, {}, 0.};
            for (unsigned int k = 0; k < size; ++k)
              piece.coefficients[k] =
                std::abs(c[k]) < 1e-15 * std::max(-*least, *most) ?
                  0. :
                  double(c[k] * length / (k + 1));
            return piece;
          }
        return std::nullopt;
      }

      Piece
      longest_from(const double start, const double limit) const
      {
        if (const auto whole =
              fit(start, limit, limit - start <= 2. * least_length))
          return *whole;
        Piece best = *fit(start, start + least_length, true);
        for (double beyond = limit; beyond - best.end > least_length;)
          if (const double middle = 0.5 * (best.end + beyond);
              const auto   piece  = fit(start, middle, false))
            best = *piece;
          else
            beyond = middle;
        return best;
      }

      const Antiderivative::Function &a;
      const std::vector<double>      &probes;
      double least_length, tolerance = 1e-10, largest = 0.;
    };

    double
    rise(const Piece &piece, const double u)
    {
      const double s = (std::clamp(u, piece.start, piece.end) - piece.start) *
                       piece.over_length;
      double sum = 0.;
      for (unsigned int k = piece.size; k-- > 0;)
        sum = (sum + piece.coefficients[k]) * s;
      return sum;
    }

    template <unsigned int size>
    double
    unrolled_rise(const Piece &piece, const double u)
    {
      const double above = u < piece.start ? piece.start : u,
                   s = ((above > piece.end ? piece.end : above) - piece.start) *
                       piece.over_length;
      double sum = piece.coefficients[size - 1] * s;
#pragma GCC unroll 8
      for (unsigned int k = 2; k <= size; ++k)
        sum = (sum + piece.coefficients[size - k]) * s;
      return sum;
    }

    /** Call `use(i, the piece's rise up to u[i])`. */
    template <typename Use>
    void
    visit_rises(const Piece       piece,
                const std::size_t n,
                const double     *u,
                const Use        &use)
    {
      const auto visit = [&](const auto size) {
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          use(i, unrolled_rise<size>(piece, u[i]));
      };
      if (piece.size <= 2)
        visit(std::integral_constant<unsigned int, 2>());
      else if (piece.size <= 4)
        visit(std::integral_constant<unsigned int, 4>());
      else
        visit(std::integral_constant<unsigned int, n_terms>());
    }

    /** Every piece adds to every value, which needs no search and so uses SIMD.
     */
    DDG_SIMD_CLONES void
    add_rises(const Piece      &piece,
              const std::size_t n,
              const double     *u,
              double           *sums)
    {
      visit_rises(piece, n, u, [=](const std::size_t i, const double own) {
        sums[i] += own;
      });
    }

    /** Add a last piece to the @p sums of the others, which may be null, and
     * continue linearly. */
    DDG_SIMD_CLONES void
    finish_sums(const Piece                &piece,
                const Interval              domain,
                const std::array<double, 2> slopes,
                const std::size_t           n,
                const double               *u,
                const double               *sums,
                double                     *values)
    {
      const auto finish = [=](const std::size_t i, const double sum) {
        const double below = u[i] - domain.lower, above = u[i] - domain.upper;
        values[i] = sum + slopes[0] * (below > 0. ? 0. : below) +
                    slopes[1] * (above < 0. ? 0. : above);
      };
      if (sums == nullptr)
        visit_rises(piece, n, u, finish);
      else
        visit_rises(piece, n, u, [=](const std::size_t i, const double own) {
          finish(i, sums[i] + own);
        });
    }
  } // namespace

  Antiderivative::Antiderivative(const Function            &a,
                                 const Interval            &domain,
                                 const std::vector<double> &probes)
    : domain(domain)
  {
    Fitter fitter = {
      a, probes, std::max(1e-14 * width(domain), 1e-15 * magnitude(domain))};
    for (const double value : fitter.sample(probes))
      fitter.largest = std::max(fitter.largest, std::abs(value));
    const std::vector<double> at_ends =
      fitter.sample({domain.lower, domain.upper});
    end_slopes = {{at_ends[0], at_ends[1]}};

    double       total = 0.;
    unsigned int count = 0;
    for (double start = domain.lower; start < domain.upper;)
      {
        Piece piece  = fitter.longest_from(start, domain.upper);
        piece.before = total;
        total += rise(piece, piece.end);
        start = piece.end;
        if (std::any_of(piece.coefficients.begin(),
                        piece.coefficients.end(),
                        [](const double c) { return c != 0.; }))
          pieces.push_back(piece);

        // A function with noise cannot be fitted so closely.
        if (++count % 256 == 0)
          fitter.tolerance *= 30.;
      }
  }

  void
  Antiderivative::evaluate(const std::size_t n,
                           const double     *u,
                           double           *values) const
  {
    if (known)
      {
        std::transform(u, u + n, values, std::cref(known));
        return;
      }

    if (pieces.size() == 1)
      return finish_sums(pieces[0], domain, end_slopes, n, u, nullptr, values);

    constexpr std::size_t block = 192;
    for (std::size_t first = 0; first < n;
         first += block, u += block, values += block)
      {
        const std::size_t size = std::min(block, n - first);
        double            sums[block];
        std::fill_n(sums, size, 0.);
        if (pieces.size() <= 8)
          for (const Piece &piece : pieces)
            add_rises(piece, size, u, sums);
        else
          for (std::size_t i = 0; i < size; ++i)
            {
              const Piece &piece = *std::partition_point(
                pieces.begin(), pieces.end() - 1, [&](const Piece &p) {
                  return p.end <= u[i];
                });
              sums[i] = piece.before + rise(piece, u[i]);
            }
        finish_sums({}, domain, end_slopes, size, u, sums, values);
      }
  }
} // namespace DDG::internal
