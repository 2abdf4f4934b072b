#include "diffusion_sketch.h"

#include "model/analysis/envelope.h"
#include "model/problem_grid.h"
#include "model/quadrature_positions.h"

namespace DDG::internal
{
  namespace
  {
    /** Call `visit(d, e)` for the entries of a symmetric tensor. */
    template <int dim, typename Visitor>
    void
    for_each_pair(const Visitor &visit)
    {
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int e = 0; e <= d; ++e)
          visit(d, e);
    }

    /**
     * The matrix of the integrals of $a_i b_j + a_j b_i$, halved if a = b. Each
     * of a and b is the derivative of the basis along that coordinate, or for
     * `dim` its value.
     */
    template <int dim>
    DenseMatrix
    symmetric_form(const std::vector<typename Element<dim>::Point> &rule,
                   const unsigned int                               a,
                   const unsigned int                               b)
    {
      const std::size_t n = rule[0].values.size();
      DenseMatrix       form(n, n);
      for (const auto &point : rule)
        {
          const auto at = [&](const unsigned int d, const std::size_t i) {
            return d == dim ? point.values[i] : point.gradients[i][d];
          };
          const double weight = point.weight * (a == b ? 0.5 : 1.);
          for (std::size_t i = 0; i < n; ++i)
            for (std::size_t j = 0; j < n; ++j)
              form[i][j] +=
                weight * (at(a, i) * at(b, j) + at(a, j) * at(b, i));
        }
      return form;
    }

    // The element's matrices, in the order of DiffusionSketch::forms.
    template <int dim>
    std::vector<DenseMatrix>
    forms_of(const Element<dim> &element)
    {
      std::vector<DenseMatrix> forms = {
        symmetric_form<dim>(element.rule, dim, dim)};
      for_each_pair<dim>([&](const unsigned int d, const unsigned int e) {
        forms.push_back(symmetric_form<dim>(element.rule, d, e));
      });
      for (unsigned int facet = 0; facet < element.facets.size(); ++facet)
        {
          std::vector<typename Element<dim>::Point> rule;
          for (const auto &part : element.parts)
            for (unsigned int f = 0; f < element.n_outer_faces; ++f)
              if (part.facets[f] == facet && part.child == element.whole)
                for (const auto &point : element.face_rule)
                  rule.push_back(
                    element.point_at(part.position_on(f, point),
                                     point.weight / element.n_faces_on_facet));
          for (unsigned int d = 0; d <= dim; ++d)
            forms.push_back(
              symmetric_form<dim>(rule, dim, (d + dim) % (dim + 1)));
        }
      return forms;
    }

    /**
     * For each owned cell, the mean over its points of the largest diffusion in
     * the @p range.
     */
    template <int dim>
    std::vector<Diffusivity<dim>>
    mean_diffusions(const Equation<dim> &equation,
                    const Grid<dim>     &grid,
                    const Interval      &range,
                    const double         time)
    {
      const Envelope<dim>           envelope(equation, range, time);
      std::vector<Diffusivity<dim>> means(grid.n_owned_cells);
      if (!dependence_of(equation.terms(), Term::diffusion).on_position)
        return {means.size(),
                envelope.largest_diffusion(Positions<dim>::anywhere())[0]};

      const auto &rule = grid.element.rule;
      for_each_cell_block(
        grid, [&](const Positions<dim> &points, const unsigned int first) {
          const auto samples = envelope.largest_diffusion(points);
          for (std::size_t k = 0; k < samples.size(); ++k)
            means[grid[first].cell + k / rule.size()] +=
              rule[k % rule.size()].weight * samples[k];
        });
      return means;
    }

    template <int dim>
    DiffusionSketch::Side
    side_of(const Problem<dim> &problem,
            const Simplex<dim> &simplex,
            const unsigned int  face)
    {
      using Side = DiffusionSketch::Side;
      if (!simplex.at_boundary(face))
        return Side::inner;
      const BoundaryKind kind =
        condition_on(problem, simplex.boundary_id[face]).kind;
      return kind == BoundaryKind::dirichlet ? Side::dirichlet :
             kind == BoundaryKind::robin     ? Side::robin :
                                               Side::closed;
    }

    /** What one cell has at a facet: $n \cdot A n$, and one over its height. */
    struct FacetView
    {
      double diffusion, over_height;
    };
  } // namespace

  template <int dim>
  bool
  DiffusionSketch::exists(const Problem<dim> &problem, const Grid<dim> &grid)
  {
    const Terms terms = problem.equation().terms();
    return has_term(terms, Term::diffusion) &&
           !has_term(terms, Term::velocity) && !terms.has_flux &&
           grid.element.is_nodal() && grid.contacts.empty() &&
           !grid.comm.any(
             grid.element.is_cube() &&
             std::any_of(grid.simplices.begin(),
                         grid.simplices.end(),
                         [&](const Simplex<dim> &own) {
                           return grid.element.parts[own.part].child !=
                                  grid.element.whole;
                         }));
  }

  // With a = J^-1 A J^-T at a cell's centre, the gradients' forms have the
  // factors volume a_de. A facet has the penalty beta0 n.A n / height, and half
  // the conormal derivative, both times its area.
  template <int dim>
  DiffusionSketch::DiffusionSketch(const Problem<dim> &problem,
                                   const Grid<dim>    &grid,
                                   const Interval     &range,
                                   const double        time)
    : forms(forms_of(grid.element))
    , n_facets(grid.element.facets.size())
    , n_cell_forms(1 + n_edges<dim>)
    , n_facet_forms(1 + dim)
    , factors(grid.n_owned_cells * forms.size(), 0.)
    , sides(grid.n_owned_cells * n_facets)
  {
    const Element<dim> &element = grid.element;
    Coordinates<dim>    centre;
    centre.fill(element.is_cube() ? 0.5 : 1. / (dim + 1));

    // First as if each cell were alone.
    std::vector<FacetView> views(sides.size());
    grid.comm.defer([&]() {
      const auto diffusions =
        mean_diffusions(problem.equation(), grid, range, time);
      for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
        {
          const Simplex<dim>          &own     = grid[grid.first_places[cell]];
          const CellMap<dim>           map     = grid.map(own);
          const dealii::Tensor<2, dim> inverse = map.inverse_jacobian(centre),
                                       a       = inverse * diffusions[cell] *
                                           transpose(inverse);
          const double volume = own.cell_volume * grid.density(map, centre),
                       area_by_height = volume * (element.is_cube() ? 1. : dim);

          double *next = &factors[cell * forms.size() + 1];
          for_each_pair<dim>([&](const unsigned int d, const unsigned int e) {
            *next++ = 0.5 * volume * (a[d][e] + a[e][d]);
          });
          for (unsigned int facet = 0; facet < n_facets; ++facet)
            {
              const dealii::Tensor<1, dim>
                inward   = as_point(element.facets[facet].function.gradient),
                conormal = a * inward;
              const double squared           = (inward * inverse).norm_square();
              views[cell * n_facets + facet] = {inward * conormal / squared,
                                                std::sqrt(squared)};
              *next++ =
                problem.scheme().beta0 * area_by_height * (inward * conormal);
              for (unsigned int d = 0; d < dim; ++d)
                *next++ = 0.5 * area_by_height * conormal[d];
            }
        }
    });
    grid.comm.check();
    grid.update_ghost_cells(views, n_facets);

    for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
      for (unsigned int facet = 0; facet < n_facets; ++facet)
        {
          // The share scales all the facet's terms: to the harmonic mean of
          // both sides' diffusions, or by two on a Dirichlet facet. The rise
          // takes the penalty to the smaller of the two heights.
          double share = 0., rise = 1.;
          grid.for_each_face_on(
            grid.first_places[cell],
            facet,
            [&](const unsigned int place, const unsigned int face) {
              const Side side = sides[cell * n_facets + facet] =
                side_of(problem, grid[place], face);
              share = side == Side::dirichlet ? 2. : 0.;
              if (side != Side::inner)
                return;
              const Simplex<dim> &other = grid[grid[place].neighbor[face]];
              const FacetView
                near = views[cell * n_facets + facet],
                far  = views[other.cell * n_facets +
                            element.parts[other.part]
                              .facets[grid[place].neighbor_face[face]]];
              share =
                2. * quotient(far.diffusion, near.diffusion + far.diffusion);
              rise = std::max(far.over_height / near.over_height, 1.);
            });
          double *const own = &factors[cell * forms.size() + n_cell_forms +
                                       facet * n_facet_forms];
          for (unsigned int k = 0; k < n_facet_forms; ++k)
            own[k] *= k == 0 ? share * rise : share;
        }
  }

  template bool
  DiffusionSketch::exists(const Problem<1> &, const Grid<1> &);
  template DiffusionSketch::DiffusionSketch(const Problem<1> &,
                                            const Grid<1> &,
                                            const Interval &,
                                            const double);
  template bool
  DiffusionSketch::exists(const Problem<2> &, const Grid<2> &);
  template DiffusionSketch::DiffusionSketch(const Problem<2> &,
                                            const Grid<2> &,
                                            const Interval &,
                                            const double);
  template bool
  DiffusionSketch::exists(const Problem<3> &, const Grid<3> &);
  template DiffusionSketch::DiffusionSketch(const Problem<3> &,
                                            const Grid<3> &,
                                            const Interval &,
                                            const double);
} // namespace DDG::internal
