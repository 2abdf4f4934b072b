#ifndef ddg_equation_equation_h
#define ddg_equation_equation_h

#include <ddg/equation/point_array.h>
#include <ddg/observer.h>
#include <ddg/types.h>

#include <array>
#include <cstdint>
#include <functional>
#include <memory>

namespace DDG
{
  class Features;

  namespace internal
  {
    enum class Term;
    struct Coupling;
    struct Outlines;
    template <int dim>
    struct DiffusionFactors;

    template <int dim>
    struct LocalLaws;

    /** Mirrored entries of a diffusion may differ by this share of its size. */
    inline constexpr double most_asymmetry = 1e-12;
  } // namespace internal

  /**
   * How a velocity b is given, and what is known of it.
   */
  enum class VelocityType
  {
    /** There is none. */
    none,
    /**
     * Any field, used as it is. Where it converges u piles up, so only
     * $u \ge 0$ holds.
     */
    compressible,
    /**
     * A field that is meant to have no divergence, such as another solver's.
     * Its samples always have some, which would break the bounds. So a
     * potential flow is added on the faces that makes each cell's net outflow
     * zero. A field is refused if this would change it by more than 60% of its
     * largest size so far.
     */
    incompressible,
    /**
     * $b = (-\phi_y, \phi_x)$, from the continuous, quadratic interpolant of
     * a stream function $\phi$. Only in two dimensions.
     */
    stream_function
  };

  /**
   * The shape of the diffusion coefficient.
   */
  enum class DiffusionType
  {
    /** There is no diffusion. */
    none,
    /** A multiple of the identity. */
    scalar,
    /** A symmetric tensor. */
    tensor
  };

  /** How the content m is given. */
  enum class ContentType
  {
    /** It is u. */
    none,

    /** By its derivative in u, the capacity c. */
    capacity,

    /** By itself. It must increase with u, and may jump. */
    content
  };

  /**
   * The terms that an Equation has.
   */
  struct Terms
  {
    /** The shape of A. */
    DiffusionType diffusion_type = DiffusionType::none;
    /** What A depends on. */
    Dependence diffusion;
    /** Whether there is an F. */
    bool has_flux = false;
    /** What F depends on. */
    Dependence flux;
    /** Whether there is a b, and of what kind. */
    VelocityType velocity_type = VelocityType::none;
    /** What b depends on. It is never given u. */
    Dependence velocity = {false, true, true};
    /** Whether there is an s. */
    bool has_source = false;
    /** What s depends on. */
    Dependence source = {};

    /** How m is given. */
    ContentType content_type = ContentType::none;

    /** What c or m depends on. Only with content_follows_time is m given t. */
    Dependence content = {true, true, false};

    /** Whether x is the radius, and y the axis, of a body of revolution. In one
     * dimension the body is a cylinder of unit length. */
    bool is_axisymmetric = false;

    /** With that, and in one dimension: whether the body is a sphere instead.
     */
    bool is_spherical = false;

    /** Whether a ContentType::content may depend on the time, as its Dependence
     * says. */
    bool content_follows_time = false;

    /** Whether m is zero, so that u is steady at each instant. Only an unknown
     * of a System can be. */
    bool is_steady = false;

    /** Whether A includes a dispersion, which follows b. */
    bool has_dispersion = false;
  };

  /**
   * The coefficients of
   * @f[
   *   m(u, x)_t + \nabla \cdot (F(u, x, t) + b(x, t) u)
   *     = \nabla \cdot (A(u, x, t) \nabla u) + s(u, x, t),
   * @f]
   * with A symmetric and positive semi-definite. Wave speeds and the largest
   * diffusivity are derived from them. FunctionEquation and ParsedEquation
   * save you deriving from this class.
   *
   * The functions may be called from several threads at once.
   */
  template <int dim>
  class Equation : public internal::Observed
  {
  public:
    /**
     * A's arrays. A scalar has only the first. A tensor's are in the order of
     * dealii::SymmetricTensor::access_raw_entry(): xx, yy, xy, or in three
     * dimensions xx, yy, zz, xy, xz, yz.
     */
    using DiffusionArrays = std::array<double *, (dim * (dim + 1)) / 2>;

    /** F's arrays, one for each component. */
    using FluxArrays = std::array<double *, dim>;

    ~Equation() override = default;

    /**
     * Which terms there are. The answer must not change.
     */
    virtual Terms
    terms() const = 0;

    /**
     * Write A at each point. Override this if terms() announces a diffusion.
     */
    virtual void
    diffusion(const PointArray<dim> &points, const DiffusionArrays &a) const;

    /**
     * Write F at each point. Override this if terms() announces a flux.
     */
    virtual void
    flux(const PointArray<dim> &points, const FluxArrays &f) const;

    /**
     * Write b at each point. Override this if terms() announces a
     * compressible or an incompressible velocity.
     */
    virtual void
    velocity_values(const PointArray<dim> &points, const FluxArrays &b) const;

    /**
     * Write $\phi$ at each point. Override this if terms() announces a stream
     * function.
     */
    virtual void
    stream_function_values(const PointArray<dim> &points, double *phi) const;

    /**
     * Write s at each point. Override this if terms() announces a source.
     */
    virtual void
    source_values(const PointArray<dim> &points, double *s) const;

    /** Write c or m at each point. Override this if terms() announces one of
     * them. */
    virtual void
    content_values(const PointArray<dim> &points, double *m) const;

    /** For a capacity that depends on u: the value from which the content is
     * its integral. */
    virtual double
    content_origin() const
    {
      return 0.;
    }

    /**
     * Samples of the coefficients are kept, and with them the time step. If
     * your coefficients change between two steps, return another number from
     * then on. A Field needs no such notice.
     */
    virtual std::uint64_t
    coefficient_revision() const
    {
      return 0;
    }

    /** The times at which the coefficients switch, and the source's parts that
     * are smaller than a cell. By default there are none. */
    virtual Features
    named_features() const;
  };

  namespace internal
  {
    /**
     * One of the library's own equations, which knows more of its terms than
     * their values. The static functions take any Equation, and give what is
     * known of it.
     */
    template <int dim>
    class DescribedEquation : public Equation<dim>
    {
    public:
      /** Where a term jumps or peaks. Null if that is unknown. */
      static std::shared_ptr<const Outlines>
      outlines_of(const Equation<dim> &equation, const Term term);

      /** Null unless A is known to be a product a(u) D(x, t). */
      static std::shared_ptr<const DiffusionFactors<dim>>
      factors_of(const Equation<dim> &equation);

      /** g, if the velocity is known to be a product b(x) g(t). */
      static std::function<double(double)>
      amplitude_of(const Equation<dim> &equation);

      /** Null if there are no point sources and no contacts. */
      static std::shared_ptr<const LocalLaws<dim>>
      local_laws_of(const Equation<dim> &equation);

      /** Null unless it is one of a system's. */
      static const Coupling *
      coupling_of(const Equation<dim> &equation)
      {
        const auto *described =
          dynamic_cast<const DescribedEquation *>(&equation);
        return described == nullptr ? nullptr : described->known_coupling();
      }

      /** Null if it is not known which Fields it reads. */
      static std::shared_ptr<UpdateCounts>
      field_updates_of(const Equation<dim> &equation)
      {
        const auto *described =
          dynamic_cast<const DescribedEquation *>(&equation);
        return described == nullptr ? nullptr : described->field_updates;
      }

    protected:
      std::shared_ptr<UpdateCounts> field_updates =
        std::make_shared<UpdateCounts>();

    private:
      virtual std::shared_ptr<const Outlines>
      known_outlines(const Term term) const;

      virtual std::shared_ptr<const DiffusionFactors<dim>>
      known_factors() const
      {
        return {};
      }

      virtual std::function<double(double)>
      known_amplitude() const
      {
        return {};
      }

      virtual std::shared_ptr<const LocalLaws<dim>>
      known_local_laws() const
      {
        return {};
      }

      virtual const Coupling *
      known_coupling() const
      {
        return nullptr;
      }
    };
  } // namespace internal
} // namespace DDG

#endif
