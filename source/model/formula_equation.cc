#include "formula_equation.h"

#include <ddg/exceptions.h>

#include <cmath>

#include "base/dimension.h"
#include "base/text.h"
#include "diffusion_factors.h"
#include "dispersion.h"
#include "formula/factors.h"
#include "formula/vector_text.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The @p points, with all that lie outside the @p materials moved onto the
     * point @p inside, since a field need not cover other regions. The new
     * coordinates are stored in @p x.
     */
    template <int dim>
    PointArray<dim>
    moved_into(const std::set<unsigned int>                      &materials,
               PointArray<dim>                                    points,
               const unsigned int                                 inside,
               std::array<std::vector<double>, std::size_t(dim)> &x)
    {
      for (unsigned int d = 0; d < dim; ++d)
        {
          for (unsigned int i = 0; i < points.size; ++i)
            x[d].push_back(
              points
                .x[d][materials.count(points.material[i]) > 0 ? i : inside]);
          points.x[d] = x[d].data();
        }
      return points;
    }

    bool
    is_zero_formula(const Expression &formula)
    {
      return is_constant(formula.dependence()) &&
             formula.evaluate(0., 0., 0.) == 0.;
    }
  } // namespace

  template <int dim>
  void
  FormulaEquation<dim>::add(const Term                    term,
                            const std::string            &name,
                            const std::string            &text,
                            const FormulaContext         &context,
                            const std::set<unsigned int> &materials)
  {
    constexpr unsigned int n_in_vector = dim;
    const bool             is_vector =
      term == Term::flux || (term == Term::velocity &&
                             velocity_type != VelocityType::stream_function);
    std::vector<std::string> parts = split(text, ';');
    if (const auto components = components_of_vector(text, context);
        is_vector && parts.size() == 1 && !components.empty())
      parts = components;

    const std::size_t     n           = parts.size();
    constexpr std::size_t n_in_tensor = std::size_t(dim) * dim;
    Piece                 piece{name, materials, {}, {}};
    for (std::size_t c = 0; c < n && n == n_in_tensor; ++c)
      piece.is_mirrored.push_back(parts[c] == parts[c % dim * dim + c / dim]);
    for (const std::string &part : parts)
      piece.components.emplace_back(
        name,
        part,
        Dependence{term != Term::velocity,
                   true,
                   term != Term::content ||
                     content_type == ContentType::content},
        context,
        std::to_string(piece.components.size()));

    AssertThrow(
      term != Term::diffusion || n <= 1 || n == n_in_tensor,
      ExcInvalidInput("",
                      name,
                      ": ",
                      quote(text),
                      " has ",
                      n,
                      " components. Give one",
                      in_dimension(dim,
                                   ".",
                                   ", or a tensor's four: a11; a12; a21; a22.",
                                   ", or a tensor's nine, row by row.")));
    const unsigned int n_wanted = is_vector ? n_in_vector : 1;
    AssertThrow(term == Term::diffusion || n == 0 || n == n_wanted,
                ExcInvalidInput("",
                                name,
                                ": ",
                                quote(text),
                                " must have ",
                                dimension_in_words(n_wanted),
                                n_wanted > 1 ?
                                  " components, separated by \";\"." :
                                  " component."));

    // A term of zero is left out. But a content of zero means a steady unknown.
    if ((term != Term::content || n == 0) &&
        std::all_of(
          piece.components.begin(), piece.components.end(), is_zero_formula))
      return;

    append(std::move(piece),
           std::min<std::size_t>(n, most_components<dim>),
           formulas[static_cast<std::size_t>(term)]);
  }

  template <int dim>
  void
  FormulaEquation<dim>::add_dispersivity(
    const std::string            &name,
    const std::string            &text,
    const FormulaContext         &context,
    const std::set<unsigned int> &materials)
  {
    std::vector<std::string> parts = split(text, ';');
    if (parts.empty())
      return;
    if (dim == 1 && parts.size() == 1)
      parts.emplace_back("0");
    AssertThrow(
      parts.size() == 2,
      ExcInvalidInput("",
                      name,
                      ": ",
                      quote(text),
                      " must be two lengths, longitudinal; transverse."));

    Piece piece{name, materials, {}, {}};
    for (const std::string &part : parts)
      piece.components.emplace_back(name,
                                    part,
                                    Dependence(),
                                    context,
                                    std::to_string(piece.components.size()));
    append(std::move(piece), parts.size(), dispersivities);
  }

  template <int dim>
  bool
  FormulaEquation<dim>::diffusion_has_u() const
  {
    using Operation = ArrayProgram::Operation;
    for (const Formula *own : {&formula(Term::diffusion), &dispersivities})
      for (const Piece &piece : own->pieces)
        for (const Expression &component : piece.components)
          for (const auto &instruction : component.program.instructions)
            if ((instruction.operation == Operation::variable ||
                 instruction.operation == Operation::scaled_variable) &&
                instruction.variable == ArrayProgram::Variable::u)
              return true;
    return false;
  }

  template <int dim>
  SharedOutlines
  FormulaEquation<dim>::known_outlines(const Term term) const
  {
    // These formulas are not the whole of such a diffusion.
    const bool is_partial =
      term == Term::diffusion &&
      (has_dispersion() || (coupling && !coupling->derived_in(term).empty()));
    return is_partial ? nullptr : formula(term).outlines;
  }

  template <int dim>
  void
  FormulaEquation<dim>::append(Piece              piece,
                               const unsigned int n_entries,
                               Formula           &own)
  {
    own.n_entries = std::max(own.n_entries, n_entries);
    own.dependence.on_cell |= !piece.materials.empty();
    for (const Expression &component : piece.components)
      {
        own.dependence.on_solution |= component.dependence().on_solution;
        own.dependence.on_position |=
          component.dependence().on_position || own.dependence.on_cell;
        own.dependence.on_time |= component.dependence().on_time;
        piece.has_fields |= component.program.has_fields();
      }
    const auto outlines = std::make_shared<Outlines>(*own.outlines);
    outlines->add(piece.name, piece.components, piece.materials);
    own.outlines = outlines;
    own.pieces.push_back(std::move(piece));
  }

  template <int dim>
  bool
  FormulaEquation<dim>::allow_jumps_on_faces(
    std::shared_ptr<const Centres> centres)
  {
    Formula &a = formulas[static_cast<std::size_t>(Term::diffusion)];
    for (Formula *own : {&a, &dispersivities})
      for (const Piece &piece : own->pieces)
        for (const Expression &component : piece.components)
          if (component.may_jump_in_space())
            {
              own->dependence.on_cell = true;
              cell_centres            = std::move(centres);
              return true;
            }
    return false;
  }

  // Each component is split into a factor in u and the rest. A copy of the
  // equation keeps the rests, which make D, and regions whose factors have the
  // same instructions share a law.
  template <int dim>
  std::shared_ptr<const DiffusionFactors<dim>>
  FormulaEquation<dim>::known_factors() const
  {
    if (has_dispersion())
      return {};

    const auto of_place = std::make_shared<FormulaEquation>(*this);
    Formula &d = of_place->formulas[static_cast<std::size_t>(Term::diffusion)];
    d.dependence.on_solution = false;

    const auto are_alike = [](const Expression &a, const Expression &b) {
      return are_equal(a.program.instructions, b.program.instructions);
    };

    DiffusionFactors<dim>   result = {{}, of_place};
    std::vector<Expression> laws;
    for (Piece &piece : d.pieces)
      {
        std::optional<Expression> a;
        for (Expression &component : piece.components)
          {
            if (is_zero_formula(component))
              continue;
            const std::optional<Factors> factors = factorize(component.program);
            if (!factors || (a && !are_alike(*a, component.with(factors->own))))
              return {};
            a         = component.with(factors->own);
            component = component.with(factors->rest);
          }

        const auto known =
          std::find_if(laws.begin(), laws.end(), [&](const auto &law) {
            return are_alike(law, *a);
          });
        for (const unsigned int material : piece.materials)
          result.by_material[material] = known - laws.begin();
        if (known != laws.end())
          continue;

        const auto of_u = std::make_shared<FormulaEquation>();
        of_u->formulas[static_cast<std::size_t>(Term::diffusion)] = {
          {{piece.name, {}, {*a}, {}}},
          1,
          a->dependence(),
          outlines_of(piece.name, {*a})};
        laws.push_back(*a);
        result.laws.push_back({of_u});
      }
    return std::make_shared<const DiffusionFactors<dim>>(std::move(result));
  }

  template <int dim>
  std::function<double(double)>
  FormulaEquation<dim>::known_amplitude() const
  {
    std::optional<Expression> g;
    for (const Piece &piece : formula(Term::velocity).pieces)
      for (const Expression &component : piece.components)
        {
          if (is_zero_formula(component))
            continue;
          const auto factors =
            factorize(component.program, ArrayProgram::Variable::t);
          if (!factors ||
              (g &&
               !are_equal(g->program.instructions,
                          component.with(factors->own).program.instructions)))
            return {};
          g = component.with(factors->own);
        }
    if (!g || !g->dependence().on_time)
      return {};
    return [g](const double time) { return g->evaluate(0., 0., time); };
  }

  template <int dim>
  std::optional<double>
  FormulaEquation<dim>::inaccuracy_of(const Term term) const
  {
    std::optional<double> largest;
    for (const Piece &piece : formula(term).pieces)
      for (const Expression &component : piece.components)
        for (const auto &instruction : component.program.instructions)
          if (instruction.field)
            largest =
              std::max(largest.value_or(0.), instruction.field->inaccuracy);
    return largest;
  }

  template <int dim>
  void
  FormulaEquation<dim>::simplify_content()
  {
    Formula &m = formulas[static_cast<std::size_t>(Term::content)];
    is_steady  = m.n_entries > 0 && is_constant(m.dependence) &&
                m.pieces[0].components[0].evaluate(0., 0., 0.) == 0.;
    if (is_steady)
      m = {};
    if (content_type == ContentType::content && !m.dependence.on_time)
      {
        Formula capacity                = m;
        capacity.dependence.on_solution = false;
        for (Piece &piece : capacity.pieces)
          if (const auto factors = factorize(piece.components[0].program);
              factors &&
              are_equal(factors->own,
                        {{ArrayProgram::Operation::scaled_variable}}))
            piece.components[0] = piece.components[0].with(factors->rest);
          else
            return;
        m            = capacity;
        content_type = ContentType::capacity;
      }

    if (m.n_entries > 0 && is_constant(m.dependence) &&
        m.pieces[0].components[0].evaluate(0., 0., 0.) == 1.)
      m = {};
  }

  template <int dim>
  void
  FormulaEquation<dim>::content_values(const PointArray<dim> &points,
                                       double                *m) const
  {
    evaluate(Term::content, points, &m);
  }

  template <int dim>
  Terms
  FormulaEquation<dim>::terms() const
  {
    const Formula &a = formula(Term::diffusion), &f = formula(Term::flux),
                  &b = formula(Term::velocity), &s = formula(Term::source),
                  &m = formula(Term::content);
    const Terms own  = {a.n_entries == 0 ? DiffusionType::none :
                        a.n_entries == 1 ? DiffusionType::scalar :
                                           DiffusionType::tensor,
                       a.dependence,
                       f.n_entries > 0,
                       f.dependence,
                       b.n_entries > 0 ? velocity_type : VelocityType::none,
                       b.dependence,
                       s.n_entries > 0,
                       s.dependence,
                       m.n_entries > 0 ? content_type : ContentType::none,
                       m.dependence,
                       is_axisymmetric,
                       is_spherical,
                       true,
                       is_steady};
    const Terms all = has_dispersion() ?
                        with_dispersion<dim>(own, dispersivities.dependence) :
                        own;
    return coupling ? coupling->adjusted(all) : all;
  }

  template <int dim>
  void
  FormulaEquation<dim>::Piece::evaluate(const PointArray<dim> &points,
                                        double *const         *out,
                                        const unsigned int     n_entries) const
  {
    if (components.size() == n_entries)
      {
        for (unsigned int c = 0; c < n_entries; ++c)
          components[c].evaluate(points, out[c]);
        return;
      }

    // A scalar is written as a multiple of the identity, since another region
    // has a tensor.
    if (components.size() == 1)
      {
        components[0].evaluate(points, out[0]);
        for (unsigned int c = 1; c < n_entries; ++c)
          if (c < dim)
            std::copy_n(out[0], points.size, out[c]);
          else
            std::fill_n(out[c], points.size, 0.);
        return;
      }

    // A full tensor is given row by row, and written with its diagonal first.
    // Where two mirrored entries differ in their text, their values are
    // compared.
    for (unsigned int d = 0; d < dim; ++d)
      components[d * dim + d].evaluate(points, out[d]);
    for (unsigned int d = 0, c = dim; d < dim; ++d)
      for (unsigned int e = d + 1; e < dim; ++e, ++c)
        {
          components[d * dim + e].evaluate(points, out[c]);
          if (is_mirrored[d * dim + e])
            continue;

          std::vector<double> mirror(points.size);
          components[e * dim + d].evaluate(points, mirror.data());
          for (unsigned int i = 0; i < points.size; ++i)
            if (materials.empty() || materials.count(points.material[i]) > 0)
              {
                const double size = std::abs(out[d][i]) + std::abs(out[c][i]) +
                                    std::abs(out[e][i]);
                AssertThrow(
                  !(std::abs(mirror[i] - out[c][i]) > most_asymmetry * size) &&
                    std::isnan(mirror[i]) == std::isnan(out[c][i]),
                  ExcInvalidInput("",
                                  name,
                                  ": the tensor must be symmetric, but a",
                                  d + 1,
                                  e + 1,
                                  " = ",
                                  out[c][i],
                                  " where a",
                                  e + 1,
                                  d + 1,
                                  " = ",
                                  mirror[i],
                                  "."));
              }
        }
  }

  template <int dim>
  void
  FormulaEquation<dim>::evaluate(const Formula         &own,
                                 const PointArray<dim> &points,
                                 double *const         *out,
                                 const unsigned int     n_arrays)
  {
    const unsigned int n = points.size;
    if (!own.pieces.empty() && own.pieces[0].materials.empty())
      return own.pieces[0].evaluate(points, out, own.n_entries);

    // Each piece that has any of the points is evaluated at all of them, and
    // its own are copied out.
    for (unsigned int c = 0; c < std::max(own.n_entries, n_arrays); ++c)
      std::fill_n(out[c], n, 0.);

    std::vector<double>                      values(own.n_entries * n);
    std::array<double *, most_components<3>> scratch = {};
    for (unsigned int c = 0; c < own.n_entries; ++c)
      scratch[c] = values.data() + c * n;
    for (const Piece &piece : own.pieces)
      {
        bool                                 is_evaluated = false;
        std::array<std::vector<double>, dim> x;
        for (unsigned int i = 0; i < n; ++i)
          if (piece.materials.count(points.material[i]) > 0)
            {
              if (!std::exchange(is_evaluated, true))
                piece.evaluate(piece.has_fields ?
                                 moved_into(piece.materials, points, i, x) :
                                 points,
                               scratch.data(),
                               own.n_entries);
              for (unsigned int c = 0; c < own.n_entries; ++c)
                out[c][i] = scratch[c][i];
            }
      }
  }

  template <int dim>
  void
  FormulaEquation<dim>::diffusion(const PointArray<dim> &points,
                                  const DiffusionArrays &a) const
  {
    if (!cell_centres)
      return sum_diffusions(points, a);

    // Move each point just inside its cell; see allow_jumps_on_faces().
    PointArray<dim>                      inside = points;
    std::array<std::vector<double>, dim> x;
    for (unsigned int d = 0; d < dim; ++d)
      {
        for (unsigned int i = 0; i < points.size; ++i)
          {
            const Centre &centre = (*cell_centres)[points.cell[i]];
            x[d].push_back(points.x[d][i] +
                           centre.share * (centre.x[d] - points.x[d][i]));
          }
        inside.x[d] = x[d].data();
      }
    sum_diffusions(inside, a);
  }

  template <int dim>
  void
  FormulaEquation<dim>::sum_diffusions(const PointArray<dim> &points,
                                       const DiffusionArrays &a) const
  {
    evaluate(Term::diffusion, points, a.data());
    if (has_dispersion())
      add_dispersion(
        *this,
        points,
        [&](double *const *out) { evaluate(dispersivities, points, out); },
        formula(Term::diffusion).n_entries,
        a);
  }

  template <int dim>
  void
  FormulaEquation<dim>::flux(const PointArray<dim> &points,
                             const FluxArrays      &f) const
  {
    evaluate(Term::flux, points, f.data());
  }

  template <int dim>
  void
  FormulaEquation<dim>::velocity_values(const PointArray<dim> &points,
                                        const FluxArrays      &b) const
  {
    evaluate(Term::velocity, points, b.data());
  }

  template <int dim>
  void
  FormulaEquation<dim>::stream_function_values(const PointArray<dim> &points,
                                               double                *phi) const
  {
    evaluate(Term::velocity, points, &phi);
  }

  template <int dim>
  void
  FormulaEquation<dim>::source_values(const PointArray<dim> &points,
                                      double                *s) const
  {
    evaluate(Term::source, points, &s);
  }

  template class FormulaEquation<1>;
  template class FormulaEquation<2>;
  template class FormulaEquation<3>;
} // namespace DDG::internal
