#ifndef ddg_equation_function_equation_h
#define ddg_equation_function_equation_h

#include <ddg/equation/coefficient.h>
#include <ddg/equation/features.h>
#include <ddg/scheme/interval.h>

#include <map>

namespace DDG
{
  template <int dim>
  class System;

  /**
   * An equation put together from C++ objects. A term that is not set is
   * zero. Each setter takes any of these:
   *
   * | Argument | Meaning |
   * |---|---|
   * | A number, `Tensor` or `SymmetricTensor` | A constant |
   * | A lambda | See below |
   * | A `Function` or `TensorFunction` | Its time is set for each use |
   * | A `const` one | It stays at its own time, which is much faster |
   * | A Field | Its values, from each Field::update() on |
   *
   * A lambda takes those of `(u, x, t)` that it uses: fewer save evaluations. x
   * is a dealii::Point, or a Location if it needs the cell, the material or a
   * Field. Only types and order count, not names: a `double` in first place is
   * u, and **any later one is t**. So `(Point<2> x, double u)` receives the
   * time. An argument of type SolutionValue is always u and may stand anywhere,
   * and one of type Time is always t.
   * A lambda may instead take one At, whose members have names. See
   * depends_on() for that.
   *
   * @code
   * DDG::FunctionEquation<2> equation;
   * equation.set_diffusion([](double u) { return 2 * u; });
   * equation.set_source(
   *   [](Point<2> x, DDG::SolutionValue u) { return -x[0] * u; });
   * equation.set_incompressible_velocity(
   *   [&](const DDG::Location<2> &x) { return -pressure.gradient(x); });
   * @endcode
   *
   * Lambdas, constants and temporaries are copied. Other objects stay the
   * caller's, and must outlive the equation.
   *
   * A term may be set again between two steps, to one of the same shape and
   * variables. Do so, or call notify_change(), when anything but a Field has
   * changed that a lambda refers to.
   */
  template <int dim>
  class FunctionEquation : public internal::DescribedEquation<dim>
  {
  public:
    /** A: a scalar, or a symmetric tensor of rank two. */
    template <typename Given>
    void
    set_diffusion(Given &&a)
    {
      replace_diffusion(
        internal::make_coefficient<dim>(std::forward<Given>(a)));
    }

    /** A as the product of a scalar @p a that depends on u alone, and a scalar
     * or a tensor @p d that does not. Only in this way can an A in both u and x
     * take DiffusionForm::kirchhoff. */
    template <typename OfU, typename OfPlace>
    void
    set_diffusion(OfU &&a, OfPlace &&d)
    {
      replace_diffusion(
        {{0, {internal::make_coefficient<dim>(std::forward<OfU>(a))}}},
        internal::make_coefficient<dim>(std::forward<OfPlace>(d)));
    }

    /** A function of u alone. */
    using Law = std::function<double(double)>;

    /** The same with an a(u) for each material id. A material that is not
     * listed takes the law of the lowest id. */
    template <typename OfPlace = double>
    void
    set_diffusion_by_material(const std::map<unsigned int, Law> &a,
                              OfPlace                          &&d = 1.)
    {
      replace_laws(a,
                   internal::make_coefficient<dim>(std::forward<OfPlace>(d)));
    }

    /** The diffusive flux as $D \nabla B(u)$, for a @p potential B that never
     * decreases. B is only called for the given @p values of u, and goes on
     * linearly beyond them. */
    template <typename OfPlace = double>
    void
    set_kirchhoff_potential(const Law      &potential,
                            const Interval &values,
                            OfPlace       &&d = 1.)
    {
      replace_potential(
        potential,
        values,
        internal::make_coefficient<dim>(std::forward<OfPlace>(d)));
    }

    /** F: a vector. */
    template <typename Given>
    void
    set_flux(Given &&f)
    {
      replace_flux(internal::make_coefficient<dim>(std::forward<Given>(f)));
    }

    /** b: a vector, as VelocityType::compressible. In a System it may follow
     * other unknowns, as `head.flux()` does. */
    template <typename Given>
    void
    set_velocity(Given &&b)
    {
      replace_velocity(VelocityType::compressible,
                       internal::make_coefficient<dim>(std::forward<Given>(b)));
    }

    /** b: a vector, as VelocityType::incompressible. */
    template <typename Given>
    void
    set_incompressible_velocity(Given &&b)
    {
      replace_velocity(VelocityType::incompressible,
                       internal::make_coefficient<dim>(std::forward<Given>(b)));
    }

    /** b, by a scalar VelocityType::stream_function. */
    template <typename Given>
    void
    set_stream_function(Given &&phi)
    {
      replace_velocity(
        VelocityType::stream_function,
        internal::make_coefficient<dim>(std::forward<Given>(phi)));
    }

    /** Add $a_T |b| I + (a_L - a_T) b b^T / |b|$ to the diffusion, for two
     * scalars. b must not come from a stream function. */
    template <typename Along, typename Across>
    void
    set_dispersivity(Along &&longitudinal, Across &&transverse)
    {
      replace_dispersivities(
        {{internal::make_coefficient<dim>(std::forward<Along>(longitudinal)),
          internal::make_coefficient<dim>(std::forward<Across>(transverse))}});
    }

    /** s: a scalar. */
    template <typename Given>
    void
    set_source(Given &&s)
    {
      replace_source(internal::make_coefficient<dim>(std::forward<Given>(s)));
    }

    /**
     * The capacity c in $c\,u_t$: a positive scalar in u and x. If it depends
     * on u, the content is its integral from the @p origin, and the vector of a
     * run holds that content: see Stage::project(). In a System, a capacity of
     * zero makes the unknown steady at each instant.
     */
    template <typename Given>
    void
    set_capacity(Given &&c, const double origin = 0.)
    {
      replace_content(ContentType::capacity,
                      internal::make_coefficient<dim>(std::forward<Given>(c)));
      own_origin = origin;
    }

    /**
     * In place of a capacity, the content m itself: a scalar in u, x and t that
     * increases with u. A jump is latent heat. The vector of a run then holds
     * the content: see Stage::project().
     */
    template <typename Given>
    void
    set_content(Given &&m)
    {
      replace_content(ContentType::content,
                      internal::make_coefficient<dim>(std::forward<Given>(m)));
    }

    /** Make x the radius, and y the axis, of a body of revolution. Masses are
     * then those of the whole body. In one dimension that is a cylinder of unit
     * length. */
    void
    set_axisymmetric()
    {
      is_axisymmetric = true;
      is_spherical    = false;
      notify_change();
    }

    /** In one dimension: make x the radius of a sphere. */
    void
    set_spherical()
    {
      is_axisymmetric = is_spherical = true;
      notify_change();
    }

    /**
     * Add the mass @p rate in unit time at one @p position. The rate is a
     * scalar in u and t, and the @p features name the times at which it
     * switches. The @p name is that in TimeStatistics.
     */
    template <typename Given>
    void
    add_point_source(const std::string        &name,
                     const dealii::Point<dim> &position,
                     Given                   &&rate,
                     const Features           &features = {})
    {
      append_point_source(
        name,
        position,
        internal::make_coefficient<dim>(std::forward<Given>(rate)),
        features);
    }

    /**
     * Add the mass @p rate in unit time and area, on the inner faces that lie
     * on a @p surface. That says whether it holds a point; inner_surface()
     * makes one from a mesh file's group. The rate is a scalar in u, x and t.
     */
    template <typename Given>
    void
    add_surface_source(const std::string                              &name,
                       std::function<bool(const dealii::Point<dim> &)> surface,
                       Given                                         &&rate,
                       const Features &features = {})
    {
      append_surface_source(
        name,
        std::move(surface),
        internal::make_coefficient<dim>(std::forward<Given>(rate)),
        features);
    }

    /**
     * Let the diffusive flux between the materials @p first and @p second be
     * the @p conductance, a scalar in u, x and t, times the jump in u. In
     * TimeStatistics its name is the two ids, as in `1 to 2`.
     */
    template <typename Given>
    void
    add_contact(const unsigned int first,
                const unsigned int second,
                Given            &&conductance,
                const Features    &features = {})
    {
      append_contact(
        first,
        second,
        internal::make_coefficient<dim>(std::forward<Given>(conductance)),
        features);
    }

    /** Name what samples would miss. Do so before you build a Stage. */
    void
    set_features(const Features &features)
    {
      own_features = features;
      notify_change();
    }

    Features
    named_features() const override
    {
      return own_features;
    }

    /** Have the coefficients sampled anew before the next step. */
    void
    notify_change();

    Terms
    terms() const override;

    /** See Equation::diffusion(). */
    void
    diffusion(const PointArray<dim>                         &points,
              const typename Equation<dim>::DiffusionArrays &a) const override;

    /** See Equation::flux(). */
    void
    flux(const PointArray<dim>                    &points,
         const typename Equation<dim>::FluxArrays &f) const override;

    /** See Equation::velocity_values(). */
    void
    velocity_values(const PointArray<dim>                    &points,
                    const typename Equation<dim>::FluxArrays &b) const override;

    void
    stream_function_values(const PointArray<dim> &points,
                           double                *phi) const override;

    void
    source_values(const PointArray<dim> &points, double *s) const override;

    void
    content_values(const PointArray<dim> &points, double *m) const override;

    double
    content_origin() const override
    {
      return own_origin;
    }

    std::uint64_t
    coefficient_revision() const override;

  private:
    friend class System<dim>;

    const internal::Coupling *
    known_coupling() const override;

    /** See internal::adopt(). */
    internal::Coefficient<dim>
    adopt(internal::Coefficient<dim> law, const internal::Term term);

    /** In a System: how it depends on the others, and the sum of its reactions.
     */
    std::shared_ptr<internal::Coupling> coupling;
    internal::Coefficient<dim>          reactions;
    std::shared_ptr<const internal::DiffusionFactors<dim>>
    known_factors() const override;

    std::shared_ptr<const internal::LocalLaws<dim>>
    known_local_laws() const override
    {
      return local_laws;
    }

    class Factor;
    using Coefficient = internal::Coefficient<dim>;

    void
    replace_diffusion(Coefficient a);

    struct Material
    {
      Coefficient a;
      Law         potential = {};
    };
    using Materials = std::map<unsigned int, Material>;

    void
    replace_diffusion(const Materials &given, const Coefficient &of_place);

    void
    replace_laws(const std::map<unsigned int, Law> &a, const Coefficient &d);

    void
    replace_potential(const Law         &potential,
                      const Interval    &values,
                      const Coefficient &d);

    void
    replace_dispersivities(const std::array<Coefficient, 2> &lengths);

    void
    replace_flux(Coefficient f);

    void
    replace_velocity(const VelocityType type, Coefficient b);

    void
    replace_source(Coefficient s);

    void
    replace_content(const ContentType type, Coefficient m);

    void
    append_point_source(const std::string        &name,
                        const dealii::Point<dim> &position,
                        const Coefficient        &given,
                        const Features           &features);

    void
    append_surface_source(
      const std::string                              &name,
      std::function<bool(const dealii::Point<dim> &)> surface,
      const Coefficient                              &given,
      const Features                                 &features);

    void
    append_contact(const unsigned int first,
                   const unsigned int second,
                   const Coefficient &given,
                   const Features    &features);

    std::shared_ptr<const internal::LocalLaws<dim>> local_laws;

    Coefficient own_diffusion, own_flux, own_velocity, own_source, own_content;
    ContentType content_type    = ContentType::none;
    double      own_origin      = 0.;
    bool        is_axisymmetric = false, is_spherical = false;
    Materials   own_materials;
    Coefficient own_linear_part;
    std::array<Coefficient, 2> dispersivities;
    bool                       is_steady = false;
    Features                   own_features;
    VelocityType               velocity_type = VelocityType::none;
    std::uint64_t              n_changes     = 0;
  };
} // namespace DDG

#endif
