#include "coefficient_check.h"

#include <ddg/exceptions.h>

#include "envelope.h"

namespace DDG::internal
{
  namespace
  {
    using Fault = std::optional<std::string>;

    /**
     * One term at all quadrature points, for sample values of u.
     */
    class Samples
    {
    public:
      Samples(const StageParts &parts,
              const Term        term,
              const Interval   &range,
              const double      time)
        : parts(parts)
        , equation(parts.problem.equation())
        , term(term)
        , dependence(dependence_of(equation.terms(), term))
        , values(sample_values(range, dependence))
        , time(time)
      {
      }

      Fault
      find_non_finite(const char *name) const
      {
        Fault fault;
        for_all([&](const Positions &positions, const std::vector<double> &u) {
          const auto result =
            evaluate(equation, term, positions, u.data(), time);
          for (std::size_t i = 0; i < result.size() && !fault; ++i)
            if (!std::isfinite(result[i]))
              fault = Exception("The ",
                                name,
                                " is not finite",
                                describe_place(positions, i % u.size(), u[0]),
                                ".")
                        .message();
        });
        return parts.table->comm.choose(fault);
      }

      Fault
      find_negative_diffusion() const
      {
        Fault    fault;
        Interval spectrum = {0., 0.};
        for_all([&](const Positions &positions, const std::vector<double> &u) {
          const auto a =
            evaluate_diffusion(equation, positions, u.data(), time);
          for (std::size_t i = 0; i < a.size(); ++i)
            {
              const Interval lambda = eigenvalues(a[i]);
              if (lambda.lower < spectrum.lower)
                fault =
                  describe_negative(lambda, describe_place(positions, i, u[i]));
              spectrum = hull(spectrum, lambda);
            }
        });
        const Communicator &comm = parts.table->comm;
        const Interval      all  = comm.hull(spectrum);
        return all.lower < -10. * round_off(all) ?
                 comm.choose(fault, -spectrum.lower) :
                 std::nullopt;
      }

      /** Where F.n falls as u grows, on a Neumann or Robin boundary. */
      Fault
      find_inflow() const
      {
        const TriangleTable &table          = *parts.table;
        double               largest_change = 0., largest_flux = 0., worst = 0.;
        Fault                fault;
        for (const auto &face : table.boundary_faces)
          {
            const Triangle    &cell = table.cells[face.place];
            const auto         id   = cell.boundary_id[face.face];
            const BoundaryKind kind =
              parts.problem.boundary_conditions().internal_condition(id).kind;
            if (kind == BoundaryKind::dirichlet || kind == BoundaryKind::wall)
              continue;

            const dealii::Point<2> x = face_of(cell.corners, face.face).at(0.);
            const dealii::Tensor<1, 2> n =
              face_shape(cell.corners, face.face).normal;
            PointList points;
            for (std::size_t k = 0; k < values.size(); ++k)
              points.add(x, cell);

            const auto f =
              evaluate_flux(equation, points.positions(), values.data(), time);
            for (std::size_t k = 1; k < f.size(); ++k)
              {
                const dealii::Point<2> change(f[k][0] - f[k - 1][0],
                                              f[k][1] - f[k - 1][1]);
                largest_change = std::max(largest_change, change.norm());
                largest_flux =
                  std::max(largest_flux, std::hypot(f[k][0], f[k][1]));
                if (-(change * n) > worst)
                  {
                    worst = -(change * n);
                    fault = describe_inflow(
                      parts.problem.boundary_conditions(), id, x, time);
                  }
              }
          }
        std::vector<double> maxima = {worst, largest_change, largest_flux},
                            none;
        table.comm.reduce(maxima, none);
        return maxima[0] > 1e-9 * maxima[1] + 1e-14 * maxima[2] ?
                 table.comm.choose(fault, worst) :
                 std::nullopt;
      }

    private:
      // Each side of a face is asked alone: their mean could hide a fault.
      template <typename Visitor>
      void
      for_all(const Visitor &visit) const
      {
        const auto at = [&](Positions positions) {
          positions.other_cell = nullptr;
          for (const double z : values)
            visit(positions, std::vector<double>(positions.size, z));
        };

        const double zero = 0.;
        if (!dependence.on_position)
          return at({1, &zero, &zero});
        for_each_block(*parts.table,
                       face_rule(parts.problem.scheme()),
                       equation.terms(),
                       [&](auto, auto, const QuadraturePositions &points) {
                         at(points.in_cells());
                         if (term != Term::source)
                           at(points.on_faces());
                       });
      }

      std::string
      describe_place(const Positions  &positions,
                     const std::size_t i,
                     const double      u) const
      {
        std::ostringstream text;
        const auto lead = [&]() { return text.tellp() > 0 ? ", " : " at "; };
        if (dependence.on_solution)
          text << lead() << "u = " << u;
        if (dependence.on_position)
          text << lead()
               << "(x, y) = " << to_string({positions.x[i], positions.y[i]});
        if (dependence.on_time)
          text << lead() << "t = " << time;
        return text.str();
      }

      std::string
      describe_negative(const Interval &lambda, const std::string &place) const
      {
        if (equation.terms().diffusion_type == DiffusionType::scalar)
          return Exception("The diffusion is negative",
                           place,
                           ": it is ",
                           lambda.lower,
                           ".")
            .message();
        return Exception("The diffusion tensor is ",
                         lambda.upper > 0. ? "indefinite" : "negative",
                         place,
                         ": its eigenvalues are ",
                         lambda.lower,
                         " and ",
                         lambda.upper,
                         ".")
          .message();
      }

      const StageParts         &parts;
      const Equation<2>        &equation;
      const Term                term;
      const Dependence          dependence;
      const std::vector<double> values;
      const double              time;
    };
  } // namespace

  std::optional<std::string>
  find_coefficient_fault(const StageParts &parts,
                         const Interval   &range,
                         const double      time,
                         const bool        varying_only)
  {
    const Terms terms = parts.problem.equation().terms();
    for (const auto &[term, name] : {std::pair(Term::diffusion, "diffusion"),
                                     std::pair(Term::flux, "flux"),
                                     std::pair(Term::source, "source")})
      {
        const Dependence dependence = dependence_of(terms, term);
        if (n_components(terms, term) == 0 ||
            (varying_only && !dependence.on_solution && !dependence.on_time))
          continue;

        const Samples samples(parts, term, range, time);
        Fault         fault = samples.find_non_finite(name);
        if (!fault && term == Term::diffusion)
          fault = samples.find_negative_diffusion();
        if (!fault && term == Term::flux)
          fault = samples.find_inflow();
        if (fault)
          return fault;
      }
    return std::nullopt;
  }
} // namespace DDG::internal
