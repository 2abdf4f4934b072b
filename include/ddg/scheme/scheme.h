#ifndef ddg_scheme_scheme_h
#define ddg_scheme_scheme_h

namespace DDG
{
  /**
   * The direct DG methods differ in the face term
   * $-\sigma \langle w [u], \tfrac12 d_1 v - \tau q\, d_2 v \rangle$. All
   * update the cell means alike, so all keep the bounds.
   */
  enum class Variant
  {
    /** $\sigma = 1$, $\tau = 0$: third order, with the longest step. */
    interface_correction,
    /** $\sigma = 0$. It loses order on fine meshes. */
    original,
    /** $\sigma = \tau = 1$, which makes the operator symmetric. */
    symmetric,
    /** $\sigma = -1$, $\tau = 1$. It loses order on fine meshes. */
    nonsymmetric
  };

  /**
   * How the length h in the diffusive flux is measured.
   */
  enum class FaceLength
  {
    /** By the cells' heights. Monotone on any mesh, with the longest step. */
    height,
    /** By the reach at the face's midpoint: Theorem 3.1, for a constant A. */
    midpoint,
    /** By the reach at each of two Gauss points: Theorem 3.2. */
    ray
  };

  /**
   * How a diffusion that depends on u is discretised.
   */
  enum class DiffusionForm
  {
    /** `kirchhoff` wherever that exists, unless Scheme::contrast_cap is set to
       another value than 2. */
    automatic,
    /** For $A = a(u) D(x, t)$: the linear scheme for D, applied to the integral
       of a. It stays right where a jumps or vanishes. */
    kirchhoff,
    /** The paper's: A itself stands in the fluxes, under a cap on $|A n|$. */
    direct
  };

  /**
   * How a polynomial is brought within the bounds. Both keep its mean.
   */
  enum class LimiterMethod
  {
    /** Its vertices and edges are first lifted, each by the least change in L2.
     */
    gentle,
    /** The paper's: it is only scaled about its mean. */
    scaling
  };

  /**
   * Which stages of a TimeIntegrator's step are limited.
   */
  enum class LimitedStages
  {
    /** Only the last, as long as its means are then within the bounds. */
    automatic,
    /** The paper's. */
    all
  };

  /**
   * The settings of the TVB slope limiter.
   */
  struct TVBSettings
  {
    /** A slope may be this multiple of that between the cell means. */
    double gamma = 1.5;

    /**
     * Increments below M times the cell's diameter squared are left alone. M
     * has the units of u over length squared.
     */
    double M = 5.;
  };

  /**
   * The settings of the discretisation. The defaults suit every problem that
   * the tests cover; docs/method.md explains them.
   */
  struct Scheme
  {
    /** The weight of the jump $[u]$. The scheme is unstable below about 3, and
     * on tetrahedra below about 7. */
    double beta0 = 5.;

    /** The weight of the jump in the second derivative. */
    double beta1 = 0.125;

    /**
     * A face sees at most this multiple of the least diffusivity inside each
     * of its cells. Zero turns the cap off. See `automatic_contrast_cap` too.
     */
    double contrast_cap = 2.;

    /**
     * Whether the bounds are enforced. If not, they are only measured against,
     * and coefficients see the solution as it is.
     */
    bool limiter = true;

    /** See Variant. */
    Variant variant = Variant::interface_correction;

    /** See FaceLength. */
    FaceLength face_length = FaceLength::height;

    /** Whether a Stage applies the TVB limiter, before that for the bounds. */
    bool slope_limiter = false;

    /** See TVBSettings. */
    TVBSettings tvb = {};

    /** Whether a `beta0` of 5 stands for what the element needs: for quadratics
     * 5 in two dimensions and 8 on tetrahedra, and more at higher degrees. Any
     * other value is used as it is. */
    bool automatic_beta0 = true;

    /** See DiffusionForm. */
    DiffusionForm diffusion_form = DiffusionForm::automatic;

    /** See LimiterMethod. */
    LimiterMethod limiter_method = LimiterMethod::gentle;

    /** See LimitedStages. */
    LimitedStages limited_stages = LimitedStages::automatic;

    /** Whether a TimeIntegrator applies the TVB limiter while a
     * nonlinear flux has made shocks, with an M of its own choice. It yields to
     * `slope_limiter`, and needs `limiter`. */
    bool automatic_slope_limiter = true;

    /** Whether the default `variant` stands for what the time method needs:
     * TimeMethod::chebyshev then takes Variant::symmetric. */
    bool automatic_variant = true;

    /** Whether a `contrast_cap` of 2 stands for a raised penalty, which keeps
     * the order where the cap loses it. DiffusionForm::direct always has the
     * cap. */
    bool automatic_contrast_cap = true;

    /** Declare the subsection `Scheme` in a dealii::ParameterHandler. Its
     * entries have the names that they have in `ddg-solve`. */
    template <typename ParameterHandler>
    static void
    declare_parameters(ParameterHandler &prm);

    /** Take the settings from that subsection. */
    template <typename ParameterHandler>
    void
    parse_parameters(ParameterHandler &prm);
  };
} // namespace DDG

#endif
