#include "coefficient_check.h"

#include <ddg/exceptions.h>

#include "equation/envelope.h"

namespace DDG::internal
{
  namespace
  {
    std::string
    describe_place(const PointArray<2> &points,
                   const std::size_t    i,
                   const Dependence    &dependence)
    {
      std::ostringstream text;
      const auto lead = [&]() { return text.tellp() > 0 ? ", " : " at "; };
      if (dependence.on_solution)
        text << lead() << "u = " << points.u[i];
      if (dependence.on_position)
        text << lead()
             << "(x, y) = " << to_string({points.x[0][i], points.x[1][i]});
      if (dependence.on_time)
        text << lead() << "t = " << points.time;
      return text.str();
    }

    /**
     * Calls @p visit with arrays that pair the sample values of u with all
     * quadrature points, or with one cell's if the position does not matter.
     */
    template <typename Visitor>
    void
    for_all_samples(const StageParts &parts,
                    const Dependence &dependence,
                    const Interval   &range,
                    const double      time,
                    const Visitor    &visit)
    {
      constexpr std::size_t block = 64;

      const std::size_t n_cells =
        dependence.on_position ? parts.table->cells.size() : 1;
      for (std::size_t first = 0; first < n_cells; first += block)
        {
          QuadraturePositions  points(*parts.table,
                                     face_rule(parts.problem.scheme()),
                                     first,
                                     std::min(first + block, n_cells));
          std::vector<double> &x = points.cell_x, &y = points.cell_y;
          x.insert(x.end(), points.face_x.begin(), points.face_x.end());
          y.insert(y.end(), points.face_y.begin(), points.face_y.end());

          for (const double z : sample_values(range, dependence))
            {
              const std::vector<double> u(x.size(), z);
              visit(PointArray<2>{static_cast<unsigned int>(u.size()),
                                  u.data(),
                                  {{x.data(), y.data()}},
                                  time});
            }
        }
    }

    std::optional<std::string>
    find_diffusion_fault(const StageParts &parts,
                         const Interval   &range,
                         const double      time)
    {
      const Equation<2> &equation = parts.problem.equation();
      const Terms        terms    = equation.terms();

      std::optional<std::string> not_finite, negative;
      Interval                   spectrum = {0., 0.};
      for_all_samples(
        parts, terms.diffusion, range, time, [&](const PointArray<2> &points) {
          const auto a = evaluate_diffusion(equation, points);
          for (std::size_t i = 0; i < a.size() && !not_finite; ++i)
            {
              const Interval lambda = eigenvalues(a[i]);
              if (!std::isfinite(a[i].xx + a[i].xy + a[i].yy))
                not_finite = "The diffusion is not finite" +
                             describe_place(points, i, terms.diffusion) + ".";
              else if (lambda.lower < spectrum.lower)
                {
                  const std::string place =
                    describe_place(points, i, terms.diffusion);
                  negative =
                    (terms.diffusion_type == DiffusionType::scalar ?
                       Exception("The diffusion is negative",
                                 place,
                                 ": it is ",
                                 lambda.lower,
                                 ".") :
                       Exception("The diffusion tensor is ",
                                 lambda.upper > 0. ? "indefinite" : "negative",
                                 place,
                                 ": its eigenvalues are ",
                                 lambda.lower,
                                 " and ",
                                 lambda.upper,
                                 "."))
                      .message();
                }
              spectrum = hull(spectrum, lambda);
            }
        });

      if (not_finite)
        return not_finite;
      return spectrum.lower < -10. * round_off(spectrum) ? negative :
                                                           std::nullopt;
    }

    std::optional<std::string>
    find_flux_fault(const StageParts &parts,
                    const Interval   &range,
                    const double      time)
    {
      const Equation<2> &equation   = parts.problem.equation();
      const Dependence   dependence = equation.terms().flux;

      std::optional<std::string> fault;
      for_all_samples(
        parts, dependence, range, time, [&](const PointArray<2> &points) {
          const auto f = evaluate_flux(equation, points);
          for (std::size_t i = 0; i < f.size() && !fault; ++i)
            if (!std::isfinite(f[i][0] + f[i][1]))
              fault = "The flux is not finite" +
                      describe_place(points, i, dependence) + ".";
        });
      return fault;
    }
  } // namespace

  std::optional<std::string>
  find_coefficient_fault(const StageParts &parts,
                         const Interval   &range,
                         const double      time)
  {
    const Terms terms = parts.problem.equation().terms();

    std::optional<std::string> fault;
    if (terms.diffusion_type != DiffusionType::none)
      fault = find_diffusion_fault(parts, range, time);
    if (!fault && terms.has_flux)
      fault = find_flux_fault(parts, range, time);
    return fault;
  }
} // namespace DDG::internal
