#include <ddg/equation/function_equation.h>

#include <boost/container_hash/hash.hpp>

#include "adopted_law.h"
#include "change_watcher.h"
#include "diffusion_factors.h"
#include "dispersion.h"
#include "local_laws.h"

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

    template <int dim>
    internal::LocalLaw<dim>
    law_of_coefficient(const std::string                &name,
                       const internal::Coefficient<dim> &given,
                       const Features                   &features)
    {
      return {
        name, given.as_law(), given.dependence, internal::core_of(features)};
    }

    /**
     * The equation's local laws with one more @p item. It is a new list, so
     * that a ChangeWatcher notices.
     */
    template <int dim, typename Item>
    auto
    local_laws_with(const Equation<dim> &equation, const Item &item)
    {
      auto laws = std::make_shared<internal::LocalLaws<dim>>(
        internal::LocalLaws<dim>::of(equation));
      laws->add(item);
      return laws;
    }
  } // namespace

  template <int dim>
  const internal::Coupling *
  FunctionEquation<dim>::known_coupling() const
  {
    return coupling && coupling->companions &&
               (coupling->companions->names.size() > 1 ||
                coupling->is_needed_alone(terms())) ?
             coupling.get() :
             nullptr;
  }

  template <int dim>
  internal::Coefficient<dim>
  FunctionEquation<dim>::adopt(Coefficient law, const internal::Term term)
  {
    if (coupling)
      {
        coupling->extend(term, law.derivatives);
        coupling->diffusion_has_u |=
          term == internal::Term::diffusion && law.has_values();
      }
    return internal::adopt<dim>(
      std::move(law),
      internal::count_of(this->field_updates, term),
      coupling,
      [term](internal::Coupling & own) -> auto & {
        return own.in_terms[static_cast<std::size_t>(term)];
      });
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_diffusion(Coefficient a)
  {
    check_rank("diffusion", a.rank, a.rank != 1);
    own_diffusion = adopt(std::move(a), internal::Term::diffusion);
    own_materials.clear();
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_diffusion(const Materials   &given,
                                           const Coefficient &of_place)
  {
    Materials materials = given;
    for (auto &[id, material] : materials)
      material.a = material.a.within({true, false, false});
    const Coefficient d = adopt(of_place.within({false, true, true, true}),
                                internal::Term::diffusion);
    AssertThrow(!materials.empty(),
                ExcInvalidInput("No material has a diffusion."));
    Coefficient product = d;
    product.is_unstated = false;
    for (const auto &[id, material] : materials)
      {
        const Dependence &of_a = material.a.dependence;
        AssertThrow(
          material.a.rank == 0 && material.a.unknowns.empty() &&
            material.a.derivatives.empty() && !of_a.on_position &&
            !of_a.on_time && !d.dependence.on_solution,
          ExcInvalidInput("Of a diffusion's two factors, the first must be a "
                          "scalar that depends on u alone, and the second must "
                          "not depend on u."));
        product.dependence.on_solution |= of_a.on_solution;
      }
    if (materials.size() > 1)
      product.dependence.on_position = product.dependence.on_cell = true;

    // The product is a(u) D. With several materials, a is asked point by point.
    product.fill = [materials, d](const PointArray<dim> &points,
                                  double *const         *out) {
      std::vector<double> factors(points.size);
      if (double *const all = factors.data(); materials.size() == 1)
        materials.begin()->second.a.fill(points, &all);
      else
        for (unsigned int i = 0; i < points.size; ++i)
          {
            const auto    own = materials.find(points.material[i]);
            double *const one = all + i;
            (own == materials.end() ? materials.begin() : own)
              ->second.a.fill({1, points.u + i}, &one);
          }

      d.fill(points, out);
      for (unsigned int c = 0; c < (d.rank == 0 ? 1 : dim * (dim + 1) / 2); ++c)
        for (unsigned int i = 0; i < points.size; ++i)
          out[c][i] *= factors[i];
    };
    replace_diffusion(product);
    own_materials   = materials;
    own_linear_part = d;
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_laws(const std::map<unsigned int, Law> &a,
                                      const Coefficient                 &d)
  {
    Materials materials;
    for (const auto &[id, law] : a)
      materials[id].a = internal::make_coefficient<dim>(
        [law = law](const double u) { return law(u); });
    replace_diffusion(materials, d);
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_potential(const Law         &potential,
                                           const Interval    &values,
                                           const Coefficient &d)
  {
    // The step of the difference for a = B', as a share of the interval. It
    // trades rounding against the curvature of B.
    constexpr double step_share = 1e-6;
    const double     step       = step_share * (values.upper - values.lower);
    AssertThrow(step > 0. && std::isfinite(step),
                ExcInvalidInput(
                  "A Kirchhoff potential needs a finite interval of values."));

    // Only the step limit and the direct form use the slope.
    const auto slope = [=](const double u) {
      const double from = std::clamp(
                     u - 0.5 * step, values.lower, values.upper - step),
                   to = std::min(from + step, values.upper);
      return (potential(to) - potential(from)) / (to - from);
    };
    const auto continued = [=](const double u) {
      const double inside = std::clamp(u, values.lower, values.upper);
      return potential(inside) + (u == inside ? 0. : (u - inside) * slope(u));
    };
    replace_diffusion(
      {{0, {internal::make_coefficient<dim>(slope), continued}}}, d);
  }

  /** Follows one of an equation's factors, also when that is set again. */
  template <int dim>
  class FunctionEquation<dim>::Factor : public Equation<dim>
  {
  public:
    explicit Factor(std::function<const Coefficient &()> present)
      : present(std::move(present))
    {
      const Coefficient &factor = this->present();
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
      present().fill(points, a.data());
    }

  private:
    const std::function<const Coefficient &()> present;
    Terms                                      own_terms;
  };

  template <int dim>
  std::shared_ptr<const internal::DiffusionFactors<dim>>
  FunctionEquation<dim>::known_factors() const
  {
    if (own_materials.empty() || dispersivities[0].fill)
      return {};

    const auto factors = std::make_shared<internal::DiffusionFactors<dim>>();
    for (const auto &[id, given] : own_materials)
      {
        const auto material = [this,
                               id = id,
                               has_potential =
                                 bool(given.potential)]() -> const Material & {
          const auto own = own_materials.find(id);
          AssertThrow(
            own != own_materials.end() &&
              bool(own->second.potential) == has_potential,
            ExcInvalidInput("The diffusion had other factors when this object "
                            "was set up. Create a new one."));
          return own->second;
        };
        factors->by_material[id] = factors->laws.size();
        factors->laws.push_back({std::make_shared<const Factor>(
          [material]() -> const Coefficient & { return material().a; })});
        if (given.potential)
          factors->laws.back().potential = [material](const double u) {
            return material().potential(u);
          };
      }
    factors->linear = std::make_shared<const Factor>(
      [this]() -> const Coefficient & { return own_linear_part; });
    return factors;
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_dispersivities(
    const std::array<Coefficient, 2> &lengths)
  {
    for (const Coefficient &length : lengths)
      check_rank("dispersivity", length.rank, length.rank == 0);
    for (std::size_t k = 0; k < lengths.size(); ++k)
      dispersivities[k] = adopt(lengths[k], internal::Term::diffusion);
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_flux(Coefficient f)
  {
    check_rank("flux", f.rank, f.rank == 1);
    own_flux = adopt(std::move(f), internal::Term::flux);
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_velocity(const VelocityType type,
                                          Coefficient        b)
  {
    b = b.within({false, true, true, true});
    if (type == VelocityType::stream_function)
      check_rank("stream function", b.rank, b.rank == 0);
    else
      check_rank("velocity", b.rank, b.rank == 1);
    const bool has_own_u =
      b.has_values() &&
      (b.unknowns.empty() ||
       (coupling &&
        std::count(b.unknowns.begin(), b.unknowns.end(), coupling->own) > 0));
    AssertThrow(
      type != VelocityType::stream_function || has_own_u ||
        !b.dependence.on_solution,
      ExcInvalidInput(
        "A stream function cannot depend on the unknowns. Give the velocity, "
        "from a gradient, to set_incompressible_velocity()."));
    AssertThrow(!has_own_u,
                ExcInvalidInput(
                  "A velocity cannot depend on u. Give b(u) u to set_flux()."));

    own_velocity  = adopt(std::move(b), internal::Term::velocity);
    velocity_type = type;
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_source(Coefficient s)
  {
    check_rank("source", s.rank, s.rank == 0);
    own_source = adopt(std::move(s), internal::Term::source);
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::replace_content(const ContentType type, Coefficient m)
  {
    const char *const name =
      type == ContentType::capacity ? "capacity" : "content";
    check_rank(name, m.rank, m.rank == 0);
    if (type == ContentType::capacity && m.is_unstated)
      m = m.stating(internal::LawInputs::of(Uses::u, Uses::cell));
    AssertThrow(type == ContentType::content || !m.dependence.on_time,
                ExcInvalidInput("The capacity cannot depend on t. Pass a "
                                "Function as const, or give the content."));
    is_steady = coupling && internal::is_constant(m.dependence) &&
                m.as_law()(0., {}, 0.) == 0.;
    own_content  = adopt(std::move(m), internal::Term::content);
    content_type = is_steady ? ContentType::none : type;
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::append_point_source(const std::string        &name,
                                             const dealii::Point<dim> &position,
                                             const Coefficient        &given,
                                             const Features           &features)
  {
    const Coefficient rate =
      internal::adopt<dim>(given.within({true, false, true}),
                           internal::count_of(this->field_updates),
                           coupling,
                           std::mem_fn(&internal::Coupling::in_laws));
    check_rank("rate of a point source", rate.rank, rate.rank == 0);
    AssertThrow(
      !rate.dependence.on_position,
      ExcInvalidInput("The rate of a point source takes only u and t."));
    local_laws =
      local_laws_with(*this,
                      typename internal::LocalLaws<dim>::Source{
                        law_of_coefficient(name, rate, features), position});
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::append_surface_source(
    const std::string                              &name,
    std::function<bool(const dealii::Point<dim> &)> surface,
    const Coefficient                              &given,
    const Features                                 &features)
  {
    const Coefficient rate =
      internal::adopt<dim>(given.within({}),
                           internal::count_of(this->field_updates),
                           coupling,
                           std::mem_fn(&internal::Coupling::in_laws));
    check_rank("rate of a surface source", rate.rank, rate.rank == 0);
    AssertThrow(surface && !rate.dependence.on_cell,
                ExcInvalidInput("A surface source needs a surface, and a rate "
                                "that takes only u, a Point and t."));
    local_laws = local_laws_with(
      *this,
      typename internal::LocalLaws<dim>::Source{
        law_of_coefficient(name, rate, features), {}, std::move(surface)});
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::append_contact(const unsigned int first,
                                        const unsigned int second,
                                        const Coefficient &given,
                                        const Features    &features)
  {
    const Coefficient conductance =
      internal::adopt<dim>(given.within({}),
                           internal::count_of(this->field_updates),
                           coupling,
                           std::mem_fn(&internal::Coupling::in_contacts));
    check_rank("conductance", conductance.rank, conductance.rank == 0);
    AssertThrow(!conductance.dependence.on_cell,
                ExcInvalidInput("A conductance takes only u, a Point and t."));
    const std::string name =
      std::to_string(first) + " to " + std::to_string(second);
    local_laws = local_laws_with(
      *this,
      typename internal::LocalLaws<dim>::Contact{
        law_of_coefficient(name, conductance, features), {first}, {second}});
    notify_change();
  }

  template <int dim>
  void
  FunctionEquation<dim>::content_values(const PointArray<dim> &points,
                                        double                *m) const
  {
    own_content.fill(points, &m);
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
    const Dependence &s = own_source.dependence, &r = reactions.dependence;
    Terms             all = {!own_diffusion.fill     ? DiffusionType::none :
                             own_diffusion.rank == 0 ? DiffusionType::scalar :
                                                       DiffusionType::tensor,
                 own_diffusion.dependence,
                 bool(own_flux.fill),
                 own_flux.dependence,
                 velocity_type,
                 own_velocity.dependence,
                 own_source.fill || reactions.fill,
                 {s.on_solution || r.on_solution,
                  s.on_position || r.on_position,
                  s.on_time || r.on_time,
                  s.on_cell || r.on_cell},
                 content_type,
                 own_content.dependence,
                 is_axisymmetric,
                 is_spherical,
                 true,
                 is_steady};
    for (const Coefficient &length : dispersivities)
      if (length.fill)
        all = internal::with_dispersion<dim>(all, length.dependence);
    return coupling ? coupling->adjusted(all) : all;
  }

  template <int dim>
  void
  FunctionEquation<dim>::diffusion(
    const PointArray<dim>                         &points,
    const typename Equation<dim>::DiffusionArrays &a) const
  {
    if (own_diffusion.fill)
      own_diffusion.fill(points, a.data());
    if (dispersivities[0].fill && own_velocity.fill)
      internal::add_dispersion(
        *this,
        points,
        [&](double *const *out) {
          dispersivities[0].fill(points, out);
          dispersivities[1].fill(points, out + 1);
        },
        !own_diffusion.fill     ? 0 :
        own_diffusion.rank == 0 ? 1 :
                                  internal::most_components<dim>,
        a);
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
    if (own_source.fill)
      own_source.fill(points, &s);
    else
      std::fill_n(s, points.size, 0.);

    // The reactions add to what the array holds.
    if (reactions.fill)
      reactions.fill(points, &s);
  }

  // The owner of a const Function may set its time without notice, so those
  // times count too.
  template <int dim>
  std::uint64_t
  FunctionEquation<dim>::coefficient_revision() const
  {
    std::size_t stamp = n_changes;
    for (const Coefficient *term :
         {&own_diffusion, &own_flux, &own_velocity, &own_source, &own_content})
      if (term->own_time)
        boost::hash_combine(stamp, term->own_time());
    return stamp;
  }

  template class FunctionEquation<1>;
  template class FunctionEquation<2>;
  template class FunctionEquation<3>;
} // namespace DDG
