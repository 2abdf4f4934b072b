#include "krylov_space.h"

#include <deal.II/lac/lapack_full_matrix.h>

#include <complex>

#include "base/array_operations.h"

namespace DDG::internal
{
  namespace
  {
    using Complex = std::complex<double>;

    // Each vector gains about a third of a digit, so more would meet only
    // round-off.
    constexpr std::size_t most_krylov_vectors = 48;

    /** A function of time is the imaginary part of the sum of `weight` times
     * its Laplace transform at `point` over the time, divided by the time. */
    struct ContourPoint
    {
      Complex point, weight;
    };

    /**
     * The midpoint rule on the upper half of Talbot's contour, with the
     * parameters of Trefethen, Weideman and Schmelzer. For angles a between 0
     * and pi the contour is
     *
     *     n (size a cot(opening a) - shift + i height a).
     */
    std::vector<ContourPoint>
    talbot_contour()
    {
      // So many points reach round-off.
      constexpr unsigned int n     = 28;
      constexpr double       shift = 0.6122, size = 0.5017, opening = 0.6407,
                       height = 0.2645;

      std::vector<ContourPoint> contour;
      for (unsigned int k = 1; k < n; k += 2)
        {
          const double angle = dealii::numbers::PI * k / n,
                       cot   = 1. / std::tan(opening * angle);
          const Complex point =
            double(n) * Complex(size * angle * cot - shift, height * angle);
          const Complex tangent(
            size * (cot - opening * angle * (1. + cot * cot)), height);
          contour.push_back({point, 2. * std::exp(point) * tangent});
        }
      return contour;
    }

    /** The Euclidean distance, with zeros for the entries that the @p shorter
     * one lacks. */
    double
    distance_between(const std::vector<double> &longer,
                     const std::vector<double> &shorter)
    {
      double distance = 0.;
      for (std::size_t k = 0; k < longer.size(); ++k)
        distance = std::hypot(
          distance, longer[k] - (k < shorter.size() ? shorter[k] : 0.));
      return distance;
    }
  } // namespace

  KrylovSpace::KrylovSpace(Linearization &system,
                           State          rate,
                           const double   precision)
    : system(system)
    , precision(precision)
  {
    const CellGraph &graph = system.graph;
    double           most  = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      most = std::max(most, graph.volumes[cell] / graph.weights[cell]);
    most = graph.comm.max(most);

    // The numbers that only follow from the unknowns weigh nothing.
    const StateLayout &layout = rate.layout();
    weights.assign(layout.n_owned_values, 0.);
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      for (const std::size_t offset : layout.offsets)
        weights[layout.firsts[cell] + offset] =
          most * graph.weights[cell] / graph.n_unknowns;

    rate.scale(system.tau);
    basis.push_back(std::move(rate));
  }

  double
  KrylovSpace::product(const State &a, const State &b) const
  {
    double sum = 0.;
    for (unsigned int c = 0; c < a.n_components(); ++c)
      sum +=
        dot_product(weights.size(), weights.data(), a.values(c), b.values(c));
    return system.graph.comm.sum(sum);
  }

  bool
  KrylovSpace::extend(const double relative_error)
  {
    State next = basis.back();
    if (columns.empty())
      basis.clear();
    system.apply_level_slope(next);
    if (basis.size() == most_krylov_vectors ||
        !system.solve(next, relative_error))
      return false;

    // A steady unknown follows from the others, and has units of its own.
    for (const unsigned int c : system.steady)
      next.put(c, next.component(c).zeros());

    // Gram and Schmidt's method, twice if most of the vector has cancelled.
    constexpr double least_remainder = 1e-3;
    Coefficients     column(basis.size(), 0.);
    double           norm = std::sqrt(product(next, next));
    for (unsigned int pass = 0; pass < 2; ++pass)
      {
        for (std::size_t k = 0; k < basis.size(); ++k)
          {
            const double part = product(next, basis[k]);
            column[k] += part;
            next.add(-part, basis[k]);
          }
        const double before =
          std::exchange(norm, std::sqrt(product(next, next)));
        if (norm > least_remainder * before)
          break;
      }

    next.combine([divisor = norm > 0. ? norm : 1.](const double entry) {
      return entry / divisor;
    });
    column.push_back(norm);
    columns.push_back(std::move(column));
    basis.push_back(std::move(next));
    return std::isfinite(norm);
  }

  // In units of tau, with b the first vector, W = t b + Z V c and w = t b +
  // (Z - I) V c. The Laplace transform of c is (1 - s) / s^2 times the inverse
  // of I + (s - 1) H, applied to b.
  auto
  KrylovSpace::change_and_mean(const double time, const std::size_t n) const
    -> std::pair<Coefficients, Coefficients>
  {
    static const std::vector<ContourPoint> contour = talbot_contour();
    const double t = time / system.tau, first = columns[0][0];

    Coefficients         c(n, 0.);
    std::vector<Complex> x(n);
    for (std::size_t k = 0; k < contour.size() && n > 0; ++k)
      {
        // Hyman's method: each row but the first gives the unknown before it.
        const Complex s = contour[k].point / t, diagonal = 1. / (s - 1.);
        Complex       row = 0.;
        x[n - 1]          = 1.;
        for (std::size_t i = n; i-- > 0;)
          {
            row = diagonal * x[i];
            for (std::size_t j = i; j < n; ++j)
              row += columns[j + 1][i] * x[j];
            if (i > 0)
              x[i - 1] = -row / columns[i][i];
          }
        const Complex scale = -first * contour[k].weight / (t * s * s * row);
        for (std::size_t i = 0; i < n; ++i)
          c[i] += (scale * x[i]).imag();
      }

    Coefficients w(n + 1, 0.), mean(n + 1, 0.);
    w[0]    = t * first;
    mean[0] = first;
    for (std::size_t j = 0; j < n; ++j)
      {
        w[j] -= c[j];
        for (std::size_t i = 0; i <= j + 1; ++i)
          {
            w[i] += columns[j + 1][i] * c[j];
            mean[i] += columns[j + 1][i] * c[j] / t;
          }
      }
    return {w, mean};
  }

  // A vector matters as much as it adds to the change at the last time.
  double
  KrylovSpace::solver_error() const
  {
    // A vector must stay a useful direction.
    constexpr double most = 1e-4;

    const Coefficients last =
      change_and_mean(usual_span * system.tau, columns.size() - 1).first;
    return std::min(
      precision * quotient(distance_between(last, {}), std::abs(last.back())),
      most);
  }

  // The basis is orthonormal, so the error is estimated by how much the last
  // vectors have changed the coefficients of w. A new vector of norm zero means
  // that the space holds the exact solution.
  double
  KrylovSpace::resolve(const double time,
                       const double tolerance,
                       const double share)
  {
    if (columns.empty() && !extend(0.))
      return NAN;

    for (;;)
      {
        const std::size_t n           = columns.size() - 1;
        std::tie(change, mean_change) = change_and_mean(time, n);
        coarser                       = change;
        if (columns.back().back() == 0.)
          return 0.;

        // One vector may happen to add nothing, so look back by two.
        if (n >= 2)
          {
            coarser = change_and_mean(time, n - 2).first;
            const double allowed =
              std::max(tolerance, share * distance_between(change, {}));
            double error = distance_between(change, coarser);
            if (error <= allowed)
              error = std::max(
                error,
                distance_between(change, change_and_mean(time, n - 1).first));
            if (error <= allowed)
              return error;
          }
        if (!extend(solver_error()))
          return NAN;
      }
  }

  State
  KrylovSpace::uncertainty() const
  {
    State error = basis[0].zeros();
    for (std::size_t k = 0; k < change.size(); ++k)
      error.add(change[k] - (k < coarser.size() ? coarser[k] : 0.), basis[k]);
    return error;
  }

  // An eigenvalue lambda of J gives Z the eigenvalue 1 / (1 - tau lambda), so
  // the rightmost lambda gives the largest. The eigenvalues of H approach that
  // one as the space grows.
  double
  KrylovSpace::rightmost_rate(const bool must_converge)
  {
    // The search ends when a vector changes it by less than this.
    constexpr double least_change = 1e-7;

    double largest = 0.;
    for (double before = infinity; basis.size() < most_krylov_vectors &&
                                   std::abs(largest - before) > least_change;)
      {
        if (!extend(0.))
          return NAN;
        const std::size_t n = columns.size() - 1;
        if (n == 0)
          continue;

        dealii::LAPACKFullMatrix<double> h(n, n);
        for (std::size_t j = 0; j < n; ++j)
          for (std::size_t i = 0; i < std::min(j + 2, n); ++i)
            h(i, j) = columns[j + 1][i];
        h.compute_eigenvalues();
        before = std::exchange(largest, 0.);
        for (std::size_t i = 0; i < n; ++i)
          largest = std::max(largest, h.eigenvalue(i).real());
      }
    return must_converge && basis.size() == most_krylov_vectors ?
             0. :
             (1. - 1. / largest) / system.tau;
  }

  void
  KrylovSpace::add_to(State &u, State &mean) const
  {
    for (std::size_t k = 0; k < change.size(); ++k)
      {
        u.add(change[k], basis[k]);
        mean.add(mean_change[k], basis[k]);
      }
  }
} // namespace DDG::internal
