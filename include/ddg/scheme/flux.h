#ifndef ddg_scheme_flux_h
#define ddg_scheme_flux_h

#include <ddg/scheme/face_length.h>

// The numerical fluxes at one point of a face, for every operator and every
// shape of cell. The unit normal n leaves the inner cell.
namespace DDG::internal
{

  /**
   * The mean of A over the jump from u to u', by Simpson's rule. A({u}) alone
   * would freeze a front whenever A vanishes in the middle of its jump.
   */
  template <typename Number>
  Number
  mean_over_jump(const Number &inner, const Number &middle, const Number &outer)
  {
    return middle + ((inner - middle) + (outer - middle)) * (1. / 6.);
  }

  /**
   * An entry of the one A that serves both cells where A has two values, given
   * each side's $k = n \cdot A n$. For a scalar it is the harmonic mean, which
   * makes a continuous flux exact.
   */
  template <typename Number>
  Number
  mean_over_interface(const Number &a,
                      const Number &k,
                      const Number &other_a,
                      const Number &other_k)
  {
    return quotient(other_k, k + other_k) * a +
           quotient(k, k + other_k) * other_a;
  }

  /**
   * $\gamma = A n$, as `sign` times `size` times a unit `direction` e that
   * leaves the cell. The sign is negative only where an undershoot has made A
   * so.
   */
  template <typename Number, std::size_t dim>
  struct Conormal
  {
    Number                  size, sign;
    std::array<Number, dim> direction;
  };

  /**
   * From the components of $\gamma$ and of n in any one frame, and their
   * product. Where $\gamma$ vanishes, e is n.
   */
  template <typename Number, std::size_t dim>
  Conormal<Number, dim>
  conormal(const std::array<Number, dim> &gamma,
           const std::array<Number, dim> &normal,
           const Number                  &product)
  {
    const Number zero = 0., one = 1.;
    Number       squared = gamma[0] * gamma[0];
    for (unsigned int d = 1; d < dim; ++d)
      squared = squared + gamma[d] * gamma[d];

    Conormal<Number, dim> result = {
      square_root(squared), if_less(product, zero, -one, one), {}};
    const Number scale = quotient(result.sign, result.size);
    for (unsigned int d = 0; d < dim; ++d)
      result.direction[d] =
        if_less(zero, result.size, gamma[d] * scale, normal[d]);
    return result;
  }

  /** Whether the @p scheme asks for A itself in the fluxes. */
  constexpr bool
  is_direct(const Scheme &scheme)
  {
    return scheme.diffusion_form == DiffusionForm::direct ||
           (scheme.diffusion_form == DiffusionForm::automatic &&
            scheme.contrast_cap != Scheme().contrast_cap);
  }

  /** Whether a raised penalty takes the place of the contrast cap. */
  constexpr bool
  raises_penalty(const Scheme &scheme)
  {
    return !is_direct(scheme) && scheme.automatic_contrast_cap &&
           scheme.contrast_cap == Scheme().contrast_cap;
  }

  /** The diffusivities of a face point: in the penalty, and as the weights w
   * and w' of the two cells' derivatives. */
  template <typename Number>
  struct FaceDiffusion
  {
    Number penalty, inner, outer;
  };

  /**
   * For a face point with $|A n|$ = @p a, between cells in which that falls to
   * @p inner_least and @p outer_least.
   *
   * A cell's own diffusion must control its face terms, which needs $w^2 \le 2
   * m a_p$ for its least value m and the penalty's diffusivity $a_p$. The flux
   * is consistent only if w = a. So the penalty rises as far as that needs, but
   * not beyond the @p ceiling, and only then does w fall. The penalty is also
   * at least the cells' lesser m, so that a zero of A on a face is no wall.
   *
   * The contrast cap instead keeps the penalty, and lowers w at once.
   */
  template <typename Number>
  FaceDiffusion<Number>
  face_diffusion(const Scheme &scheme,
                 const double  ceiling,
                 const Number &a,
                 const Number &inner_least,
                 const Number &outer_least)
  {
    // The penalty rises by at most this factor, which is enough for a power of
    // x beside its zero. Without a limit, an a that is only round-off would
    // couple two cells as strongly as any.
    constexpr double most_rise = 1e4;

    if (!raises_penalty(scheme))
      return scheme.contrast_cap > 0. ?
               FaceDiffusion<Number>{
                 a,
                 smaller(scheme.contrast_cap * inner_least, a),
                 smaller(scheme.contrast_cap * outer_least, a)} :
               FaceDiffusion<Number>{a, a, a};

    const Number least = smaller(inner_least, outer_least),
                 plain = larger(least, a);
    if (!any_less(2. * least, a))
      return {plain, a, a};

    const Number rise    = if_less(a,
                                2. * most_rise * least,
                                quotient(a, 2. * least),
                                Number(most_rise)),
                 penalty = larger(smaller(rise * a, Number(ceiling)), plain),
                 root    = square_root(2. * penalty);
    const auto weight    = [&](const Number &own) {
      return if_less(2. * own, a, smaller(root * square_root(own), a), a);
    };
    return {penalty, weight(inner_least), weight(outer_least)};
  }

  /**
   * The weights in
   * $D = a_p p [u] + (w\,d_1 u + w' d_1 u') / 2 + q (w' d_2 u' - w\,d_2 u)$.
   */
  template <typename Number>
  struct FluxWeights
  {
    Number jump;
    Number inner, outer;
    Number q;
    Number sign;
  };

  template <typename Number, std::size_t dim>
  FluxWeights<Number>
  interior_weights(const Conormal<Number, dim> &gamma,
                   const FaceLengths<Number>   &lengths,
                   const FaceDiffusion<Number> &a)
  {
    return {a.penalty * lengths.p, a.inner, a.outer, lengths.q, gamma.sign};
  }

  /**
   * The weights on a Dirichlet face. They turn the formula of FluxWeights into
   * $D = 2 a_p p [u] + w\,d_1 u$.
   */
  template <typename Number, std::size_t dim>
  FluxWeights<Number>
  dirichlet_weights(const Conormal<Number, dim> &gamma,
                    const FaceLengths<Number>   &lengths,
                    const FaceDiffusion<Number> &a)
  {
    return {2. * a.penalty * lengths.penalty, 2. * a.inner, 0., 0., gamma.sign};
  }

  /**
   * A value with its first and second derivative along the direction that
   * leaves its own cell: e for the inner cell, and -e for the outer one.
   */
  template <typename Number>
  struct Trace
  {
    Number value, first, second;
  };

  template <typename Number>
  Trace<Number>
  operator*(const Number &factor, const Trace<Number> &trace)
  {
    return {factor * trace.value, factor * trace.first, factor * trace.second};
  }

  /** A face term for one test function, given the @p factors of its Trace. */
  template <typename Number>
  Number
  tested(const Trace<Number> &factors, const Trace<Number> &v)
  {
    return factors.value * v.value + factors.first * v.first +
           factors.second * v.second;
  }

  /** The factor of the interface correction; see Variant. */
  constexpr double
  sigma(const Scheme &scheme)
  {
    return scheme.variant == Variant::original     ? 0. :
           scheme.variant == Variant::nonsymmetric ? -1. :
                                                     1.;
  }

  /**
   * Whether $\tau = 1$.
   */
  constexpr bool
  tests_curvature(const Scheme &scheme)
  {
    return scheme.variant == Variant::symmetric ||
           scheme.variant == Variant::nonsymmetric;
  }

  /**
   * The diffusive face term, as the factors of the inner test function's Trace:
   * the flux D, and the interface correction.
   */
  template <typename Number>
  Trace<Number>
  diffusive_flux(const Scheme              &scheme,
                 const FluxWeights<Number> &w,
                 const Trace<Number>       &inner,
                 const Trace<Number>       &outer)
  {
    const Number jump       = outer.value - inner.value;
    const Number half       = 0.5 * w.sign;
    const Number correction = sigma(scheme) * w.inner;
    return {w.jump * jump +
              half * (w.inner * inner.first - w.outer * outer.first) +
              w.q * (w.outer * outer.second - w.inner * inner.second),
            (-half * correction) * jump,
            tests_curvature(scheme) ? w.q * correction * jump : Number(0.)};
  }

  /**
   * What a boundary condition prescribes at a point. A Dirichlet condition
   * has only the value, and a Neumann condition only the flux.
   */
  template <typename Number>
  struct BoundaryData
  {
    Number value, kappa, flux;
  };

  /**
   * D on a Neumann or a Robin face.
   */
  template <typename Number>
  Number
  natural_flux(const BoundaryData<Number> &data, const Number &inner)
  {
    return data.flux + data.kappa * (data.value - inner);
  }

  /**
   * The Lax-Friedrichs flux C, from both sides' $F \cdot n$.
   */
  template <typename Number>
  Number
  convective_flux(const Number &inner_flux,
                  const Number &outer_flux,
                  const Number &wave_speed,
                  const Number &jump)
  {
    return 0.5 * (inner_flux + outer_flux - wave_speed * jump);
  }

  /** Harten, Lax and van Leer's flux, given the least and the greatest $F'
   * \cdot n$. Where those have one sign it is the upwind flux, however large
   * they are. */
  inline double
  hll_flux(const double inner_flux,
           const double outer_flux,
           const double slowest,
           const double fastest,
           const double jump)
  {
    const double back = smaller(slowest, 0.), forth = larger(fastest, 0.),
                 share = forth > back ? back / (back - forth) : 0.5;
    return inner_flux + share * (outer_flux - inner_flux - forth * jump);
  }

  /** For F = b u, the Lax-Friedrichs flux is $b \cdot n$ times this. */
  template <typename Number>
  Number
  upwind_value(const Number &normal_velocity,
               const Number &inner,
               const Number &outer)
  {
    return if_less(normal_velocity, Number(0.), outer, inner);
  }

  template <typename Number>
  Number
  upwind_flux(const Number &normal_velocity,
              const Number &inner,
              const Number &outer)
  {
    return normal_velocity * upwind_value(normal_velocity, inner, outer);
  }
} // namespace DDG::internal

#endif
