#include "formula_equation.h"

#include <ddg/exceptions.h>

#include <cmath>

#include "base/text.h"

namespace DDG::internal
{
  void
  FormulaEquation::add(const Term                    term,
                       const std::string            &name,
                       const std::string            &text,
                       const FormulaContext         &context,
                       const std::set<unsigned int> &materials)
  {
    const std::vector<std::string> parts = split(text, ';');
    const std::size_t              n     = parts.size();
    Piece piece{name, materials, {}, n != 4 || parts[1] == parts[2]};
    for (const std::string &part : parts)
      piece.components.emplace_back(
        name, part, Dependence{term != Term::velocity, true, true}, context);

    const bool is_vector =
      term == Term::flux || (term == Term::velocity &&
                             velocity_type != VelocityType::stream_function);
    AssertThrow(
      term != Term::diffusion || n <= 1 || n == 4,
      ExcInvalidInput(
        "",
        name,
        ": ",
        quote(text),
        " has ",
        n,
        " components. Give one, or a tensor's four: a11; a12; a21; a22."));
    AssertThrow(term == Term::diffusion || n == 0 || n == (is_vector ? 2 : 1),
                ExcInvalidInput(
                  "",
                  name,
                  ": ",
                  quote(text),
                  is_vector ? " must have two components, separated by \";\"." :
                              " must have one component."));

    if (std::all_of(piece.components.begin(),
                    piece.components.end(),
                    [](const Expression &e) {
                      return is_constant(e.dependence()) &&
                             e.evaluate(0., 0., 0.) == 0.;
                    }))
      return;

    Formula &own = formulas[static_cast<std::size_t>(term)];
    own.n_entries =
      std::max<unsigned int>(own.n_entries, std::min<std::size_t>(n, 3));
    own.dependence.on_cell |= !materials.empty();
    for (const Expression &component : piece.components)
      {
        own.dependence.on_solution |= component.dependence().on_solution;
        own.dependence.on_position |=
          component.dependence().on_position || own.dependence.on_cell;
        own.dependence.on_time |= component.dependence().on_time;
      }
    own.pieces.push_back(std::move(piece));
  }

  bool
  FormulaEquation::allow_jumps_on_faces(std::shared_ptr<const Centres> centres)
  {
    Formula &a = formulas[static_cast<std::size_t>(Term::diffusion)];
    for (const Piece &piece : a.pieces)
      for (const Expression &component : piece.components)
        if (component.dependence().on_position && component.has_comparison())
          {
            a.dependence.on_cell = true;
            cell_centres         = std::move(centres);
            return true;
          }
    return false;
  }

  Terms
  FormulaEquation::terms() const
  {
    const Formula &a = formula(Term::diffusion), &f = formula(Term::flux),
                  &b = formula(Term::velocity), &s = formula(Term::source);
    return {a.n_entries == 0 ? DiffusionType::none :
            a.n_entries == 1 ? DiffusionType::scalar :
                               DiffusionType::tensor,
            a.dependence,
            f.n_entries > 0,
            f.dependence,
            b.n_entries > 0 ? velocity_type : VelocityType::none,
            b.dependence,
            s.n_entries > 0,
            s.dependence};
  }

  void
  FormulaEquation::Piece::evaluate(const PointArray<2> &points,
                                   double *const       *out,
                                   const unsigned int   n_entries) const
  {
    components[0].evaluate(points, out[0]);
    if (n_entries == 2)
      components[1].evaluate(points, out[1]);
    if (n_entries < 3)
      return;

    // Another region has a tensor.
    if (components.size() == 1)
      {
        std::copy_n(out[0], points.size, out[1]);
        std::fill_n(out[2], points.size, 0.);
        return;
      }

    components[1].evaluate(points, out[2]);
    components[3].evaluate(points, out[1]);
    if (is_symmetric_as_written)
      return;

    std::vector<double> a21(points.size);
    components[2].evaluate(points, a21.data());
    for (unsigned int i = 0; i < points.size; ++i)
      if (materials.empty() || materials.count(points.material[i]) > 0)
        {
          const double size =
            std::abs(out[0][i]) + std::abs(out[2][i]) + std::abs(out[1][i]);
          AssertThrow(
            !(std::abs(a21[i] - out[2][i]) > 1e-12 * size) &&
              std::isnan(a21[i]) == std::isnan(out[2][i]),
            ExcInvalidInput("",
                            name,
                            ": the tensor must be symmetric, but a12 = ",
                            out[2][i],
                            " where a21 = ",
                            a21[i],
                            "."));
        }
  }

  void
  FormulaEquation::evaluate(const Term           term,
                            const PointArray<2> &points,
                            double *const       *out) const
  {
    const Formula     &own = formula(term);
    const unsigned int n   = points.size;
    if (!own.pieces.empty() && own.pieces[0].materials.empty())
      return own.pieces[0].evaluate(points, out, own.n_entries);

    for (unsigned int c = 0;
         c < std::max(own.n_entries, term == Term::flux ? 2U : 1U);
         ++c)
      std::fill_n(out[c], n, 0.);

    std::vector<double>           values(3 * n);
    const std::array<double *, 3> scratch = {
      {values.data(), values.data() + n, values.data() + 2 * n}};
    for (const Piece &piece : own.pieces)
      {
        bool is_evaluated = false;
        for (unsigned int i = 0; i < n; ++i)
          if (piece.materials.count(points.material[i]) > 0)
            {
              if (!std::exchange(is_evaluated, true))
                piece.evaluate(points, scratch.data(), own.n_entries);
              for (unsigned int c = 0; c < own.n_entries; ++c)
                out[c][i] = scratch[c][i];
            }
      }
  }

  void
  FormulaEquation::diffusion(const PointArray<2>   &points,
                             const DiffusionArrays &a) const
  {
    if (!cell_centres)
      return evaluate(Term::diffusion, points, a.data());

    PointArray<2>                      inside = points;
    std::array<std::vector<double>, 2> x;
    for (unsigned int d = 0; d < 2; ++d)
      {
        for (unsigned int i = 0; i < points.size; ++i)
          x[d].push_back(
            points.x[d][i] +
            1e-8 * ((*cell_centres)[points.cell[i]][d] - points.x[d][i]));
        inside.x[d] = x[d].data();
      }
    evaluate(Term::diffusion, inside, a.data());
  }

  void
  FormulaEquation::flux(const PointArray<2> &points, const FluxArrays &f) const
  {
    evaluate(Term::flux, points, f.data());
  }

  void
  FormulaEquation::velocity_values(const PointArray<2> &points,
                                   const FluxArrays    &b) const
  {
    evaluate(Term::velocity, points, b.data());
  }

  void
  FormulaEquation::stream_function_values(const PointArray<2> &points,
                                          double              *phi) const
  {
    evaluate(Term::velocity, points, &phi);
  }

  void
  FormulaEquation::source_values(const PointArray<2> &points, double *s) const
  {
    evaluate(Term::source, points, &s);
  }
} // namespace DDG::internal
