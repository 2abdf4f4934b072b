#include "coefficient_check.h"

#include <ddg/exceptions.h>

#include "base/text.h"
#include "capacities.h"
#include "envelope.h"
#include "grid/source_places.h"
#include "model/inflow_message.h"
#include "model/local_laws.h"

namespace DDG::internal
{
  namespace
  {
    using Fault = std::optional<std::string>;

    /**
     * One term at all quadrature points, for sample values of u.
     */
    template <int dim>
    class Samples
    {
    public:
      Samples(const Problem<dim> &problem,
              const Grid<dim>    &grid,
              const Term          term,
              const Interval     &range,
              const double        time)
        : problem(problem)
        , grid(grid)
        , sampler(problem.equation(), term)
        , values(Enclosure<dim>({problem.equation(), term}).values_of_u(range))
        , time(time)
      {
      }

      Fault
      find_non_finite(const char *name) const
      {
        Fault fault;
        for_all([&](const Positions<dim> &positions, const double u) {
          const auto result = sampler.values_at(positions, u, time);
          for (std::size_t i = 0; i < result.size() && !fault; ++i)
            if (!std::isfinite(result[i]))
              fault =
                Exception("The ",
                          name,
                          " is not finite",
                          describe_place(positions, i % positions.size, u),
                          ".")
                  .message();
        });
        return grid.comm.choose(fault);
      }

      /** Where A has its most negative eigenvalue, unless that is rounding
       * beside the largest on the mesh. */
      Fault
      find_negative_diffusion() const
      {
        Fault    fault;
        Interval spectrum = {0., 0.};
        for_all([&](const Positions<dim> &positions, const double u) {
          const auto a = sampler.tensors_at(positions, u, time);
          for (std::size_t i = 0; i < a.size(); ++i)
            {
              const Interval lambda = eigenvalues(a[i]);
              if (lambda.lower < spectrum.lower)
                fault =
                  describe_negative(lambda, describe_place(positions, i, u));
              spectrum = hull(spectrum, lambda);
            }
        });

        // The zero eigenvalue of a singular tensor is a difference of its
        // entries.
        constexpr double    n_roundings = 10.;
        const Communicator &comm        = grid.comm;
        const Interval      all         = comm.hull(spectrum);
        return all.lower < -n_roundings * round_off(all) ?
                 comm.choose(fault, -spectrum.lower) :
                 std::nullopt;
      }

      /** Where F.n falls as u grows, on a Neumann or Robin boundary. */
      Fault
      find_inflow() const
      {
        double largest_change = 0., largest_flux = 0., worst = 0.;
        Fault  fault;
        for (const auto &face : grid.boundary_faces)
          {
            const Simplex<dim> &cell = grid.simplices[face.place];
            const auto          id   = cell.boundary_id[face.face];
            if (const auto &condition = condition_on(problem, id);
                condition.gives_outer_value() || condition.stops_flow() ||
                grid.is_on_axis(cell.face(face.face)))
              continue;

            const dealii::Point<dim> x = cell.face(face.face).centre();
            const Velocity<dim>      n = cell.face(face.face).normal();

            PointList<dim> points;
            for (std::size_t k = 0; k < values.size(); ++k)
              points.add(x, cell);
            const auto f =
              sampler.values(points.positions(), values.data(), time);
            for (std::size_t k = 1; k < values.size(); ++k)
              {
                Velocity<dim> flux, change;
                for (unsigned int d = 0; d < dim; ++d)
                  {
                    flux[d]   = f[d * values.size() + k];
                    change[d] = flux[d] - f[d * values.size() + k - 1];
                  }
                largest_change = std::max(largest_change, change.norm());
                largest_flux   = std::max(largest_flux, flux.norm());
                if (-(change * n) > worst)
                  {
                    worst = -(change * n);
                    fault = describe_inflow(
                      problem.boundary_conditions(), id, x, time);
                  }
              }
          }
        std::vector<double> maxima = {worst, largest_change, largest_flux},
                            none;
        grid.comm.reduce(maxima, none);

        // A flux along the boundary seems to enter by the rounding of the
        // normal, and by that of F itself.
        constexpr double share_of_change = 1e-9, share_of_flux = 1e-14;
        return maxima[0] >
                   share_of_change * maxima[1] + share_of_flux * maxima[2] ?
                 grid.comm.choose(fault, worst) :
                 std::nullopt;
      }

    private:
      // Call `visit(positions, u)` wherever the scheme uses the term. Each side
      // of a face is asked alone, since their mean could hide a fault.
      template <typename Visitor>
      void
      for_all(const Visitor &visit) const
      {
        const auto at = [&](Positions<dim> positions) {
          positions.other_cell = nullptr;
          for (const double z : values)
            visit(positions, z);
        };

        if (!sampler.dependence.on_position)
          return at(Positions<dim>::anywhere());

        if (sampler.term == Term::source)
          return for_each_cell_block(grid,
                                     [&](const Positions<dim> &positions,
                                         unsigned int) { at(positions); });
        for_each_block(grid,
                       problem.scheme(),
                       problem.equation().terms(),
                       [&](const Block<dim> &block) {
                         at(block.points.in_cells());
                         at(block.points.on_faces());
                       });
      }

      /** A phrase that names only those of u, x and t on which the term
       * depends. */
      std::string
      describe_place(const Positions<dim> &positions,
                     const std::size_t     i,
                     const double          u) const
      {
        const Dependence  &dependence = sampler.dependence;
        std::ostringstream text;
        const auto lead = [&]() { return text.tellp() > 0 ? ", " : " at "; };
        if (dependence.on_solution)
          text << lead() << "u = " << u;
        if (dependence.on_position)
          text << lead()
               << in_dimension(dim, "x = ", "(x, y) = ", "(x, y, z) = ")
               << to_string(positions.point(i));
        if (dependence.on_time)
          text << lead() << "t = " << time;
        return text.str();
      }

      std::string
      describe_negative(const Interval &lambda, const std::string &place) const
      {
        if (sampler.n_entries == 1)
          return Exception("The diffusion is negative",
                           place,
                           ": it is ",
                           lambda.lower,
                           ".")
            .message();
        return Exception("The diffusion tensor is ",
                         lambda.upper > 0. ? "indefinite" : "negative",
                         place,
                         dim == 2 ? ": its eigenvalues are " :
                                    ": its extreme eigenvalues are ",
                         lambda.lower,
                         " and ",
                         lambda.upper,
                         ".")
          .message();
      }

      const Problem<dim>       &problem;
      const Grid<dim>          &grid;
      const TermSampler<dim>    sampler;
      const std::vector<double> values;
      const double              time;
    };

    /** Where a boundary law, or the rate of a point or surface source, is not
     * finite at the ends or the middle of the @p range. */
    template <int dim>
    Fault
    find_law_fault(const Problem<dim> &problem,
                   const Grid<dim>    &grid,
                   const Interval     &range,
                   const double        time)
    {
      Fault      fault;
      const auto check = [&](const auto               &law,
                             const dealii::Point<dim> &x,
                             const std::string        &what) {
        for (const double u :
             {range.lower, 0.5 * (range.lower + range.upper), range.upper})
          if (!fault && !std::isfinite(law(u, x, time)))
            fault = Exception("",
                              what,
                              " is not finite at u = ",
                              u,
                              ", ",
                              to_string(x),
                              " and t = ",
                              time,
                              ".")
                      .message();
      };
      for (const auto &face : grid.boundary_faces)
        if (const auto &condition =
              condition_on(problem, grid.boundary_ids[face.boundary]);
            condition.law)
          check(condition.law,
                grid[face.place].face(face.face).centre(),
                condition.is_total_flux() ? "The total flux" :
                                            "The Neumann flux");
      for (const auto &source : LocalLaws<dim>::of(problem.equation()).sources)
        for (const dealii::Point<dim> &x : points_of_source(grid, source))
          check(source.rate.value, x, "The rate of " + source.description());
      return grid.comm.choose(fault);
    }
  } // namespace

  template <int dim>
  std::optional<std::string>
  find_coefficient_fault(const Problem<dim>              &problem,
                         const Grid<dim>                 &grid,
                         const Interval                  &range,
                         const double                     time,
                         const std::function<bool(Term)> &is_wanted)
  {
    const Terms terms = problem.equation().terms();
    if (Fault fault = find_content_fault(problem.equation(), grid, range, time))
      return fault;
    if (Fault fault = find_law_fault(problem, grid, range, time))
      return fault;

    for (const auto &[term, name] : {std::pair(Term::diffusion, "diffusion"),
                                     std::pair(Term::flux, "flux"),
                                     std::pair(Term::source, "source")})
      {
        if (!has_term(terms, term) || (is_wanted && !is_wanted(term)))
          continue;

        const Samples<dim> samples(problem, grid, term, range, time);
        Fault              fault = samples.find_non_finite(name);
        if (!fault && term == Term::diffusion)
          fault = samples.find_negative_diffusion();
        if (!fault && term == Term::flux)
          fault = samples.find_inflow();
        if (fault)
          return fault;
      }
    return std::nullopt;
  }

  template std::optional<std::string>
  find_coefficient_fault(const Problem<1> &,
                         const Grid<1> &,
                         const Interval &,
                         const double,
                         const std::function<bool(Term)> &);
  template std::optional<std::string>
  find_coefficient_fault(const Problem<2> &,
                         const Grid<2> &,
                         const Interval &,
                         const double,
                         const std::function<bool(Term)> &);
  template std::optional<std::string>
  find_coefficient_fault(const Problem<3> &,
                         const Grid<3> &,
                         const Interval &,
                         const double,
                         const std::function<bool(Term)> &);
} // namespace DDG::internal
