#include <ddg/equation/function_equation.h>

#include <boost/container_hash/hash.hpp>

namespace DDG
{
  namespace
  {
    void
    check_rank(const char *term, const int given, const bool fits)
    {
      const std::array<const char *, 3> shapes = {
        {"scalar", "vector", "tensor"}};
      AssertThrow(
        fits,
        ExcInvalidInput("The ", term, " cannot be a ", shapes.at(given), "."));
    }
  } // namespace

  template <int dim>
  void
  FunctionEquation<dim>::replace_diffusion(Coefficient a)
  {
    check_rank("diffusion", a.rank, a.rank != 1);
    own_diffusion = std::move(a);
    own_factors   = {};
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_diffusion(const Coefficient &a,
                                           const Coefficient &d)
  {
    AssertThrow(
      a.rank == 0 && !a.dependence.on_position && !a.dependence.on_time &&
        !d.dependence.on_solution,
      ExcInvalidInput(
        "Of a diffusion's two factors, the first must be a scalar that depends "
        "on u alone, and the second must not depend on u."));

    Coefficient product            = d;
    product.dependence.on_solution = a.dependence.on_solution;
    product.fill = [a, d](const PointArray<dim> &points, double *const *out) {
      std::vector<double> factors(points.size);
      double *const       first = factors.data();
      a.fill(points, &first);
      d.fill(points, out);
      for (unsigned int c = 0; c < (d.rank == 0 ? 1 : dim * (dim + 1) / 2); ++c)
        for (unsigned int i = 0; i < points.size; ++i)
          out[c][i] *= factors[i];
    };
    replace_diffusion(product);
    own_factors = {{a, d}};
  }

  /** Follows one of an equation's factors, also when that is set again. */
  template <int dim>
  class FunctionEquation<dim>::Factor : public Equation<dim>
  {
  public:
    explicit Factor(const Coefficient &factor)
      : factor(factor)
    {
      own_terms.diffusion_type =
        factor.rank == 0 ? DiffusionType::scalar : DiffusionType::tensor;
      own_terms.diffusion = factor.dependence;
    }

    Terms
    terms() const override
    {
      return own_terms;
    }

    void
    diffusion(const PointArray<dim>                         &points,
              const typename Equation<dim>::DiffusionArrays &a) const override
    {
      AssertThrow(factor.fill,
                  ExcInvalidInput("The diffusion had two factors when this "
                                  "object was set up. Create a new one."));
      factor.fill(points, a.data());
    }

  private:
    const Coefficient &factor;
    Terms              own_terms;
  };

  template <int dim>
  typename Equation<dim>::InternalFactors
  FunctionEquation<dim>::internal_factors() const
  {
    if (!own_factors[0].fill)
      return {};
    return {{std::make_shared<const Factor>(own_factors[0]),
             std::make_shared<const Factor>(own_factors[1])}};
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_flux(Coefficient f)
  {
    check_rank("flux", f.rank, f.rank == 1);
    own_flux = std::move(f);
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_velocity(const VelocityType type,
                                          Coefficient        b)
  {
    if (type == VelocityType::stream_function)
      check_rank("stream function", b.rank, b.rank == 0);
    else
      check_rank("velocity", b.rank, b.rank == 1);
    AssertThrow(!b.dependence.on_solution,
                ExcInvalidInput(
                  "A velocity cannot depend on u. Give b(u) u to set_flux()."));

    own_velocity  = std::move(b);
    velocity_type = type;
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_source(Coefficient s)
  {
    check_rank("source", s.rank, s.rank == 0);
    own_source = std::move(s);
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::notify_change()
  {
    ++n_changes;
  }

  template <int dim>
  Terms
  FunctionEquation<dim>::terms() const
  {
    return {!own_diffusion.fill     ? DiffusionType::none :
            own_diffusion.rank == 0 ? DiffusionType::scalar :
                                      DiffusionType::tensor,
            own_diffusion.dependence,
            bool(own_flux.fill),
            own_flux.dependence,
            velocity_type,
            own_velocity.dependence,
            bool(own_source.fill),
            own_source.dependence};
  }

  template <int dim>
  void
  FunctionEquation<dim>::diffusion(
    const PointArray<dim>                         &points,
    const typename Equation<dim>::DiffusionArrays &a) const
  {
    own_diffusion.fill(points, a.data());
  }

  template <int dim>
  void
  FunctionEquation<dim>::flux(const PointArray<dim>                    &points,
                              const typename Equation<dim>::FluxArrays &f) const
  {
    own_flux.fill(points, f.data());
  }

  template <int dim>
  void
  FunctionEquation<dim>::velocity_values(
    const PointArray<dim>                    &points,
    const typename Equation<dim>::FluxArrays &b) const
  {
    own_velocity.fill(points, b.data());
  }

  template <int dim>
  void
  FunctionEquation<dim>::stream_function_values(const PointArray<dim> &points,
                                                double *phi) const
  {
    own_velocity.fill(points, &phi);
  }

  template <int dim>
  void
  FunctionEquation<dim>::source_values(const PointArray<dim> &points,
                                       double                *s) const
  {
    own_source.fill(points, &s);
  }

  template <int dim>
  std::uint64_t
  FunctionEquation<dim>::coefficient_revision() const
  {
    std::size_t stamp = n_changes;
    for (const Coefficient *term :
         {&own_diffusion, &own_flux, &own_velocity, &own_source})
      if (term->own_time)
        boost::hash_combine(stamp, term->own_time());
    return stamp;
  }

  template class FunctionEquation<2>;
  template class FunctionEquation<3>;
} // namespace DDG
