#include "companion_samples.h"

namespace DDG::internal
{
  template <int dim>
  CompanionSamples<dim>::CompanionSamples(const Equation<dim>        &equation,
                                          const Grid<dim>            &grid,
                                          const Blocks               &blocks,
                                          const SimplexRule<dim - 1> &rule)
    : coupling(Coupling::of(equation))
    , grid(grid)
    , blocks(blocks)
  {
    if (coupling == nullptr)
      return;

    for (const auto &part : grid.element.parts)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        for (const auto &point : rule)
          face_basis.push_back(
            grid.element.values_at(part.position_on(f, point)));
  }

  template <int dim>
  Polynomial<dim>
  CompanionSamples<dim>::polynomial(const unsigned int place,
                                    const unsigned int unknown) const
  {
    return {&grid.measure(grid[place]),
            system->unknowns[unknown].on(grid[place].cell).copy()};
  }

  template <int dim>
  double
  CompanionSamples<dim>::at(const unsigned int place,
                            const Unknowns    &basis,
                            const unsigned int unknown) const
  {
    const Interval &bounds = system->admissible[unknown];
    return clamp(
      polynomial(place, unknown).value(basis), bounds.lower, bounds.upper);
  }

  template <int dim>
  double *
  CompanionSamples<dim>::prepare(const Term term, const std::size_t n)
  {
    const Coupling::Numbers &used = coupling->in(term);
    values.resize(std::max(values.size(), used.size() * n));
    arrays.assign(system->admissible.size(), nullptr);
    for (std::size_t j = 0; j < used.size(); ++j)
      arrays[used[j]] = &values[j * n];
    return values.data();
  }

  template <int dim>
  const double *const *
  CompanionSamples<dim>::in_cells(const std::size_t block, const Term term)
  {
    if (system == nullptr)
      return nullptr;

    const auto       &rule = grid.element.rule;
    const std::size_t n    = Blocks::size * rule.size();
    double           *next = prepare(term, n);
    for (const unsigned int unknown : coupling->in(term))
      {
        if (sample_in_cells)
          sample_in_cells(unknown, next);
        else
          for (std::size_t slot = 0; slot < Blocks::size; ++slot)
            for (unsigned int q = 0; q < rule.size(); ++q)
              next[blocks.index(slot, q, rule.size())] =
                at(blocks.cells[block * Blocks::size + slot],
                   rule[q].values,
                   unknown);
        next += n;
      }
    return arrays.data();
  }

  // Each companion gets three sets of n values: the average of the two sides,
  // the inner value and the outer one.
  template <int dim>
  const double *const *
  CompanionSamples<dim>::on_faces(const std::size_t block, const Term term)
  {
    if (system == nullptr)
      return nullptr;

    const unsigned int n_points    = grid.element.face_rule.size();
    const std::size_t  per_slot    = grid.element.n_outer_faces * n_points,
                      n            = Blocks::size * per_slot;
    double *const            first = prepare(term, 3 * n);
    const Coupling::Numbers &used  = coupling->in(term);
    for (std::size_t slot = 0; slot < Blocks::size && !used.empty(); ++slot)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        {
          const unsigned int  place = blocks.parts[block * Blocks::size + slot];
          const Simplex<dim> &own   = grid[place];
          const bool          is_inner = !own.at_boundary(f);
          const auto         &beyond   = grid.points_beyond(own, f);
          const unsigned int  other    = is_inner ? own.neighbor[f] : place;
          const Unknowns
            *const basis = &face_basis[grid.first_face_point(own.part, f)],
                   *const other_basis = &face_basis[grid.first_face_point(
                     grid[other].part, is_inner ? own.neighbor_face[f] : f)];
          for (std::size_t j = 0; j < used.size(); ++j)
            {
              const Polynomial<dim> here  = polynomial(place, used[j]),
                                    there = polynomial(other, used[j]);
              const Interval &bounds      = system->admissible[used[j]];
              for (unsigned int q = 0; q < n_points; ++q)
                {
                  const double inner = here.value(basis[q]),
                               outer = is_inner ?
                                         there.value(other_basis[beyond[q]]) :
                                         inner;
                  double *const entry =
                    first + 3 * n * j +
                    blocks.index(slot, f * n_points + q, per_slot);
                  entry[0] =
                    clamp(0.5 * (inner + outer), bounds.lower, bounds.upper);
                  entry[n]     = clamp(inner, bounds.lower, bounds.upper);
                  entry[2 * n] = clamp(outer, bounds.lower, bounds.upper);
                }
            }
        }

    // A flux has no use for the average.
    for (const unsigned int unknown : used)
      arrays[unknown] += term == Term::flux ? n : 0;
    return arrays.data();
  }

  template class CompanionSamples<1>;
  template class CompanionSamples<2>;
  template class CompanionSamples<3>;
} // namespace DDG::internal
