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

    /**
     * The coefficients of the powers of s in the polynomial through some @p
     * values, from Newton's divided differences.
     */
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

      /**
       * The piece of the lowest degree that fits a between @p start and @p end,
       * if any does. A @p forced one has degree zero, and is not checked.
       */
      std::optional<Piece>
      fit(const double start, const double end, const bool forced) const
      {
        // The points keep at most this share of the length from the ends.
        constexpr double most_inset = 0.01;
        // The tolerance is relative to a, plus this share of its largest value.
        constexpr double least_scale = 1e-5;
        // A short piece may miss a by up to this further share.
        constexpr double most_miss = 0.1;
        // A piece of at most so many least lengths is fitted by a constant.
        constexpr double short_piece = 1e3;
        // A coefficient below this share of a is rounding.
        constexpr double rounding = 1e-15;

        // Chebyshev's points, whose ends keep clear of a jump just there.
        constexpr unsigned int n      = 2 * n_terms - 1;
        const double           length = end - start,
                     inset = std::min(0.25 * least_length, most_inset * length);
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
        const double own     = std::max(-*least, *most),
                     allowed = tolerance * (own + least_scale * largest) +
                               std::min(most_miss * own,
                                        largest * least_length / length);

        for (unsigned int size = 1;
             size <= (length > short_piece * least_length ? n_terms : 1);
             ++size)
          {
            // Interpolate at evenly chosen Chebyshev points, and check at all.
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

            // The integral of c_k s^k over u is length c_k s^(k+1) / (k + 1).
            Piece piece = {start, end, 1. / length, size, {}, 0.};
            for (unsigned int k = 0; k < size; ++k)
              piece.coefficients[k] = std::abs(c[k]) < rounding * own ?
                                        0. :
                                        double(c[k] * length / (k + 1));
            return piece;
          }
        return std::nullopt;
      }

      /** The longest piece from @p start that fits, by bisection of its end. */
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
      /** The length to which the ends of the pieces are found. */
      double least_length;
      /** The relative error of a fit, and the largest |a| at the probes. */
      double tolerance = 1e-10, largest = 0.;
    };

    /** What a @p piece adds to B between its start and @p u. */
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

    /** The same as rise() for a fixed @p size, in a form that vectorises. */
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

    /**
     * Add a @p piece to the @p sums at all values. That needs no search for
     * each value's piece, and so it can use SIMD.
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
    // No piece is shorter than these shares of the domain's width and of its
    // magnitude, which keep its ends a few roundings apart.
    constexpr double of_width = 1e-14, of_magnitude = 1e-15;
    const double     least_length =
      std::max(of_width * width(domain), of_magnitude * magnitude(domain));

    Fitter fitter = {a, probes, least_length};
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

        // A function with noise would need ever more pieces, so the tolerance
        // is loosened after each batch of them.
        constexpr unsigned int batch     = 256;
        constexpr double       loosening = 30.;
        if (++count % batch == 0)
          fitter.tolerance *= loosening;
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

    // The sums of a block lie on the stack, since the values may overwrite u.
    constexpr std::size_t block = 192;
    // Up to so many pieces are all added with SIMD, and more are searched.
    constexpr std::size_t most_added = 8;
    for (std::size_t first = 0; first < n;
         first += block, u += block, values += block)
      {
        const std::size_t size = std::min(block, n - first);
        double            sums[block];
        std::fill_n(sums, size, 0.);
        if (pieces.size() <= most_added)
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
