#include "operator_state.h"

#include <ddg/scheme/residual.h>

#include "analysis/envelope.h"
#include "mesh/cell_values.h"
#include "mesh/gauss_points.h"

namespace DDG::internal
{
  namespace
  {
    template <typename Arrays>
    Diffusivity
    diffusivity_at(const Terms &terms, const Arrays &a, const unsigned int q)
    {
      if (terms.diffusion_type == DiffusionType::tensor)
        return {a[0][q], a[2][q], a[1][q]};
      return {a[0][q], 0., a[0][q]};
    }

    // From the products with the nodal basis to those with Bernstein's.
    Residual<double>
    bernstein_moments(const Nodal<double> &nodal,
                      const unsigned int   degree,
                      const double         scale)
    {
      Residual<double> r;
      for (unsigned int f = 0; f < 3; ++f)
        if (degree == 1)
          r.vertex[f] = scale * nodal.vertex[f];
        else
          {
            r.vertex[f] =
              scale * (nodal.vertex[f] + 0.25 * (nodal.midpoint[f] +
                                                 nodal.midpoint[previous(f)]));
            r.edge[f] = scale * 0.5 * nodal.midpoint[f];
          }
      return r;
    }
  } // namespace

  OperatorState::OperatorState(const Problem<2> &problem)
    : problem(problem)
    , terms(problem.equation().terms())
    , rule(face_rule(problem.scheme()))
    , table(std::make_shared<const TriangleTable>(problem.mapping(),
                                                  problem.dof_handler()))
    , boundary_range(problem.mapping(),
                     problem.dof_handler().get_triangulation(),
                     problem.boundary_conditions())
    , points(*table, rule, terms, places_between(0, table->n_places()))
    , velocity_sampler(problem, table)
    , cells(table->n_places())
    , normal_speeds(cells.size() * n_points_on_faces, {0., 0.})
  {
    if (!table->comm.is_alone())
      ghosted.reinit(make_vector(problem.dof_handler()));
  }

  Interval
  OperatorState::range_of(const SolutionVector &solution, const double t) const
  {
    // Alone, the unknowns may be renumbered: they are looked up anew.
    if (table->comm.is_alone() && !table->has_fans)
      table->check_mesh_unchanged();
    else
      table->check_unchanged();
    return confine(
      hull(enclose(problem.dof_handler(), solution), boundary_range.at(t)),
      admissible_values(problem, t));
  }

  template <std::size_t n>
  std::array<std::array<double, n>, 3>
  OperatorState::sample_at(const Term            term,
                           const Positions      &positions,
                           std::array<double, n> values) const
  {
    std::array<std::array<double, n>, 3> result = {};
    if (n_components(terms, term) == 0)
      return result;

    for (double &value : values)
      value = clamp(value, admissible.lower, admissible.upper);
    sample(problem.equation(),
           term,
           positions,
           values.data(),
           time,
           {{result[0].data(), result[1].data(), result[2].data()}});
    return result;
  }

  Positions
  OperatorState::cell_positions(const unsigned int cell) const
  {
    return points.in_cells().part(cell * n_cell_points, n_cell_points);
  }

  void
  OperatorState::prepare(const SolutionVector &solution,
                         const double          t,
                         const Interval       &range)
  {
    check_size(problem.dof_handler(), solution);
    u          = nullptr;
    time       = t;
    admissible = admissible_values(problem, t);
    velocity   = given_velocity ? given_velocity : velocity_sampler.at(t);

    if (!table->comm.is_alone())
      {
        ghosted.copy_locally_owned_data_from(solution);
        ghosted.update_ghost_values();
      }
    table->comm.defer([&]() {
      u = &solution;
      try
        {
          prepare_coefficients(range);
        }
      catch (...)
        {
          u = nullptr;
          throw;
        }
    });
  }

  void
  OperatorState::prepare_coefficients(const Interval &range)
  {
    if (terms.has_flux)
      {
        const Envelope        envelope(problem.equation(), range, time);
        constexpr std::size_t block = cells_per_block * n_points_on_faces;
        for (std::size_t i = 0; i < normal_speeds.size(); i += block)
          envelope.normal_speeds(
            points.on_faces().part(i,
                                   std::min(block, normal_speeds.size() - i)),
            &normal_speeds[i]);
      }

    std::fill(cells.begin(), cells.end(), CellState());
    for (const auto &cell : problem.dof_handler().active_cell_iterators())
      if (const unsigned int place = table->places[cell->active_cell_index()];
          place == Triangle::none)
        continue;
      else if (table->has_fans)
        prepare_fan(place);
      else
        prepare_triangle(place, CellDofs(cell).read(values()));
  }

  template <typename Arrays>
  void
  OperatorState::set_cap(const unsigned int cell,
                         const unsigned int face,
                         const Arrays      &a)
  {
    const Positions   faces = points.on_faces();
    const std::size_t i     = (3 * cell + face) * n_face_points;

    double least = infinity;
    for (unsigned int q = 0; q < a[0].size(); ++q)
      least = std::min(least,
                       conormal_size_squared(diffusivity_at(terms, a, q),
                                             faces.normal_x[i],
                                             faces.normal_y[i]));
    cells[cell].caps[face] = contrast_cap(problem.scheme(), std::sqrt(least));
  }

  void
  OperatorState::prepare_triangle(const unsigned int   cell,
                                  const Nodal<double> &own)
  {
    CellState &state = cells[cell];
    state.background = velocity && velocity->is_solenoidal ? mean(own) : 0.;
    for (unsigned int q = 0; q < n_cell_points; ++q)
      state.values[q] = value_at(to_bernstein(own), cell_point(q).barycentric);

    const auto a =
      sample_at(Term::diffusion, cell_positions(cell), state.values);
    for (unsigned int f = 0; f < 3; ++f)
      set_cap(cell, f, a);
  }

  void
  OperatorState::prepare_fan(const unsigned int cell)
  {
    const Modes       own = (*table)[cell].dofs.read_modes(values());
    const GaussPoints gauss(*table, (*table)[cell]);
    const auto        a =
      sample_at(Term::diffusion, gauss.positions(), gauss.values_of(own));
    for (unsigned int place = cell, end = table->fan_end(cell); place < end;
         ++place)
      {
        cells[place].background =
          velocity && velocity->is_solenoidal ? mean(own) : 0.;
        set_cap(place, 0, a);
      }
  }

  const SolutionVector &
  OperatorState::solution() const
  {
    AssertThrow(u != nullptr,
                ExcInvalidInput("Call prepare() before the workers."));
    return *u;
  }

  CellCoefficients<double>
  OperatorState::cell_coefficients(const unsigned int cell) const
  {
    const CellState &state     = cells[cell];
    const Positions  positions = cell_positions(cell);
    const auto       a = sample_at(Term::diffusion, positions, state.values);
    const auto       f = sample_at(Term::flux, positions, state.values);
    const auto       s = sample_at(Term::source, positions, state.values);

    CellCoefficients<double> result;
    state.source = 0.;
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        result.points[q] = {
          diffusivity_at(terms, a, q), {f[0][q], f[1][q]}, s[0][q]};
        for (unsigned int d = 0; d < 2 && velocity; ++d)
          result.points[q].flux[d] += velocity->cells[cell].inside[q][d] *
                                      (state.values[q] - state.background);
        state.source += cell_point(q).weight * s[0][q];
      }
    state.source *= area(table->cells[cell].corners);
    return result;
  }

  Modes
  OperatorState::parallelogram_term(const unsigned int cell) const
  {
    const Triangle      &first = table->cells[cell];
    const Parallelogram &shape = table->parallelograms[first.index];
    const Modes          own   = first.dofs.read_modes(values());
    const GaussPoints    gauss(*table, first);
    const auto           at = gauss.values_of(own);
    const auto           a  = sample_at(Term::diffusion, gauss.positions(), at);
    const auto           f  = sample_at(Term::flux, gauss.positions(), at);
    const auto           s  = sample_at(Term::source, gauss.positions(), at);

    Modes      residual = {};
    const auto test     = [&](const OnSquare             &point,
                          const double                weight,
                          const dealii::Tensor<1, 2> &flux,
                          const double                source) {
      const auto modes = mode_traces(point, shape.to_square(flux));
      for (unsigned int i = 0; i < modes.size(); ++i)
        residual[i] += weight * (modes[i].first + source * modes[i].value);
    };

    const OnSquare along_x = shape.to_square(dealii::Point<2>(1., 0.)),
                   along_y = shape.to_square(dealii::Point<2>(0., 1.));
    for (unsigned int q = 0; q < GaussPoints::size; ++q)
      {
        const OnSquare                          point = GaussPoints::point(q);
        const CellCoefficients<double>::AtPoint coefficients = {
          diffusivity_at(terms, a, q), {f[0][q], f[1][q]}, s[0][q]};
        test(point,
             shape.area * GaussPoints::weight(q),
             coefficients.total_flux(dealii::Point<2>(
               trace_of(own, mode_traces(point, along_x)).first,
               trace_of(own, mode_traces(point, along_y)).first)),
             s[0][q]);
      }
    cells[cell].source = residual[0];

    // The velocity is known on the fan's triangles.
    for (unsigned int place = cell, end = table->fan_end(cell);
         velocity && place < end;
         ++place)
      for (unsigned int q = 0; q < n_cell_points; ++q)
        {
          const Triangle &piece = table->cells[place];
          const OnSquare  point =
            position(piece.part.triangle(), cell_point(q).barycentric);
          const auto &b = velocity->cells[place].inside[q];
          test(point,
               area(piece.corners) * cell_point(q).weight *
                 (value_at(own, point) - cells[place].background),
               dealii::Point<2>(b[0], b[1]),
               0.);
        }
    return residual;
  }

  FaceCoefficients<double>
  OperatorState::face_coefficients(const unsigned int cell,
                                   const unsigned int face,
                                   const FaceValues  &inner,
                                   const FaceValues  &outer) const
  {
    const Triangle  &triangle = (*table)[cell];
    const FaceShape  shape    = face_shape(triangle.corners, face);
    const bool       alone    = triangle.at_boundary(face);
    const CellState &own      = cells[cell];
    const CellState &other    = alone ? own : cells[triangle.neighbor[face]];

    const dealii::Tensor<1, 2> beyond = turned(
      std::conj(table->turn_from_neighbor(triangle, face)), -shape.normal);

    FaceCoefficients<double> result = {
      {shape.normal[0], beyond[0]},
      {shape.normal[1], beyond[1]},
      1. / shape.length,
      {shape.slopes, table->outer_slopes(triangle, face)},
      {own.caps[face], other.caps[alone ? face : triangle.neighbor_face[face]]},
      {own.background, other.background},
      {}};

    const std::size_t first     = (3 * cell + face) * n_face_points;
    const Positions   positions = points.on_faces().part(first, n_face_points);

    FaceValues average;
    for (unsigned int q = 0; q < n_face_points; ++q)
      average[q] = 0.5 * (inner[q] + outer[q]);
    auto a = sample_at(Term::diffusion, positions, average);
    if (terms.diffusion.on_solution)
      {
        const auto a_inner = sample_at(Term::diffusion, positions, inner);
        const auto a_outer = sample_at(Term::diffusion, positions, outer);
        for (unsigned int c = 0; c < a.size(); ++c)
          for (unsigned int q = 0; q < n_face_points; ++q)
            a[c][q] = mean_over_jump(a_inner[c][q], a[c][q], a_outer[c][q]);
      }

    const auto f_inner = sample_at(Term::flux, positions, inner);
    const auto f_outer = sample_at(Term::flux, positions, outer);
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const auto normal_part = [&](const auto &f) {
          return f[0][q] * shape.normal[0] + f[1][q] * shape.normal[1];
        };
        result.points[q] = {diffusivity_at(terms, a, q),
                            {normal_part(f_inner), normal_part(f_outer)},
                            magnitude(normal_speeds[first + q]),
                            velocity ? velocity->cells[cell].normal[face][q] :
                                       0.,
                            outer[q],
                            0.};
      }
    return result;
  }

  FaceCoefficients<double>
  OperatorState::boundary_coefficients(const unsigned int cell,
                                       const unsigned int face,
                                       const FaceValues  &inner) const
  {
    const Triangle &triangle = (*table)[cell];
    const auto &condition    = problem.boundary_conditions().internal_condition(
      triangle.boundary_id[face]);

    std::array<BoundaryData<double>, n_face_points> data;
    FaceValues                                      outer = inner;
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        data[q] = condition.at(
          face_of(triangle.corners, face).at(rule.points[q].offset), time);
        if (condition.kind == BoundaryKind::dirichlet)
          outer[q] = data[q].value;
      }

    FaceCoefficients<double> result =
      face_coefficients(cell, face, inner, outer);
    for (unsigned int q = 0; q < n_face_points; ++q)
      if (condition.kind == BoundaryKind::wall)
        result.points[q] = {};
      else if (condition.kind != BoundaryKind::dirichlet)
        {
          result.points[q].a          = {};
          result.points[q].given_flux = natural_flux(data[q], inner[q]);
        }
    return result;
  }

  void
  OperatorState::note_inflow(const unsigned int cell,
                             const unsigned int face,
                             const double       inflow) const
  {
    cells[cell].inflow[face] = inflow;
  }

  MassRates
  OperatorState::mass_rates() const
  {
    MassRates rates{std::vector<double>(table->boundary_ids.size(), 0.)};
    for (const auto &face : table->boundary_faces)
      rates.inflow[face.boundary] +=
        face.length * cells[face.place].inflow[face.face];
    for (const CellState &cell : cells)
      rates.source += cell.source;
    return rates;
  }

  BoundaryFluxes
  OperatorState::boundary_fluxes() const
  {
    std::vector<double> none, inflow = mass_rates().inflow;
    table->comm.reduce(none, inflow);
    return table->by_boundary_id(inflow);
  }

  void
  OperatorState::apply_inverse_mass_matrix(SolutionVector &residual) const
  {
    table->check_mesh_unchanged();
    check_size(problem.dof_handler(), residual);

    for (const auto &cell : owned_cells(problem.dof_handler()))
      {
        const CellDofs     dofs(cell);
        const unsigned int index = cell->active_cell_index();
        if (table->has_fans)
          for (const auto dof : dofs)
            residual(dof) /= table->parallelograms[index].area;
        else
          dofs.write(apply_inverse_mass(
                       bernstein_moments(
                         dofs.read(residual),
                         table->degree,
                         1. / area(table->cells[table->places[index]].corners)),
                       table->degree),
                     residual);
      }
  }
} // namespace DDG::internal
