#include "pointwise_convection.h"

#include "grid/face_geometry.h"
#include "model/analysis/envelope.h"
#include "model/analysis/face_data.h"

namespace DDG::internal
{
  template <int dim>
  PointwiseConvection<dim>::PointwiseConvection(const Problem<dim>    &problem,
                                                const RuleValues<dim> &rule)
    : problem(problem)
    , rule(rule)
    , grid(rule.grid)
    , flux(problem.equation(), Term::flux)
    , face_points(grid,
                  problem.scheme(),
                  problem.equation().terms(),
                  places_between(0, grid.simplices.size()))
    , watcher(problem.equation())
    , cells(rule.graph.size())
  {
    for (const unsigned int place : rule.graph.places)
      add_cell_points(grid, grid[place], cell_points);

    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        if (!grid[place].at_boundary(f))
          add_side(place, f, no_place);
    for (const auto &face : grid.boundary_faces)
      add_side(face.place, face.face, face.boundary);
  }

  template <int dim>
  void
  PointwiseConvection<dim>::add_side(const unsigned int place,
                                     const unsigned int face,
                                     const unsigned int boundary)
  {
    const BoundaryCondition<dim> *condition =
      boundary == no_place ?
        nullptr :
        &condition_on(problem, grid.boundary_ids[boundary]);
    if (condition && condition->stops_flow())
      return;

    const FaceGeometry<dim> geometry(grid, problem.scheme(), place, face);
    const auto rotation = grid.rotation_from_neighbor(grid[place], face);

    Side side = {{{rule.graph.cell_at[place],
                   rule.graph.cell_at[geometry.sides[1].place]}},
                 place,
                 face,
                 boundary,
                 condition,
                 {},
                 FaceArray<dim>(n_face_points),
                 FaceArray<dim>(n_face_points)};
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const dealii::Tensor<1, dim> n = geometry.normal_at(q);
        side.points.push_back(
          {{{n, rotation ? n * *rotation : n}},
           {{grid.element.values_at(geometry.sides[0].points[q]),
             grid.element.values_at(geometry.sides[1].points[q])}},
           geometry.weight(q)});
      }
    sides.push_back(side);
  }

  template <int dim>
  auto
  PointwiseConvection<dim>::normal_flux(const Side           &side,
                                        const FaceArray<dim> &u,
                                        const double          time) const
    -> FaceArray<dim>
  {
    SmallVector<double, dim * rule_size<dim - 1>> f(dim * n_face_points);
    ComponentArrays<dim>                          arrays = {};
    for (unsigned int d = 0; d < dim; ++d)
      arrays[d] = &f[d * n_face_points];
    flux.sample(face_points.on_faces().part(
                  grid.first_face_point(side.place, side.face), n_face_points),
                u.begin(),
                time,
                arrays,
                continuation);

    FaceArray<dim> result(n_face_points);
    for (unsigned int q = 0; q < n_face_points; ++q)
      result[q] = vector_at<dim>(arrays, q) * side.points[q].normals[0];
    return result;
  }

  // The wave speeds and all samples of F hold until the range or the equation
  // changes, or the time if F depends on it. A key of NaN matches nothing, so a
  // failure halfway leaves nothing that counts as valid.
  template <int dim>
  void
  PointwiseConvection<dim>::prepare(const Input &input)
  {
    const Interval admissible       = admissible_values(problem, input.time);
    const std::array<double, 5> key = {
      {input.range.lower,
       input.range.upper,
       admissible.lower,
       admissible.upper,
       flux.dependence.on_time ? input.time : 0.}};
    const bool is_new = watcher.has_changed() || key != sampled_for;
    if (is_new)
      {
        sampled_for  = {{NAN}};
        continuation = {admissible, input.range, true};
        sampled_values.assign(cell_points.size(), NAN);

        const Envelope<dim> envelope(
          problem.equation(), input.range, input.time);
        std::vector<Interval> speeds(face_points.on_faces().size);
        const std::size_t     block = grid.first_face_point(cells_per_block, 0);
        for (std::size_t i = 0; i < speeds.size(); i += block)
          envelope.normal_speeds(
            face_points.on_faces().part(i, std::min(block, speeds.size() - i)),
            &speeds[i]);
        for (Side &side : sides)
          for (unsigned int q = 0; q < n_face_points; ++q)
            side.points[q].speeds =
              speeds[grid.first_face_point(side.place, side.face) + q];
      }

    for (Side &side : sides)
      if (side.condition && side.condition->gives_outer_value() &&
          (is_new ||
           (side.condition->depends_on_time && input.time != data_time)))
        {
          const FaceData<dim> data(*side.condition,
                                   grid[side.place].face(side.face),
                                   grid.element.rule_on_faces(problem.scheme()),
                                   input.time);
          for (unsigned int q = 0; q < n_face_points; ++q)
            side.given[q] = data[q].value;
          side.given_flux = normal_flux(side, side.given, input.time);
        }
    data_time   = input.time;
    sampled_for = key;
  }

  // From F at a cell's points: the polynomials through its components, and (F,
  // grad v) over the cell's volume.
  template <int dim>
  void
  PointwiseConvection<dim>::store_cell(const std::size_t           cell,
                                       const ComponentArrays<dim> &f,
                                       const std::size_t           first)
  {
    CellFlux &own = cells[cell];
    for (unsigned int d = 0; d < dim; ++d)
      own.polynomials[d] = rule.project(f[d] + first, cell);

    const CellMap<dim> map = grid.map(grid[rule.graph.places[cell]]);
    own.moments            = grid.element.zeros();
    for (unsigned int q = 0; q < rule.n_points; ++q)
      {
        const auto                  &point = grid.element.rule[q];
        const dealii::Tensor<1, dim> along =
          rule.measure(cell).weight(q) *
          (map.inverse_jacobian(point.x) * vector_at<dim>(f, first + q));
        for (unsigned int i = 0; i < own.moments.size(); ++i)
          own.moments[i] += along * as_point(point.gradients[i]);
      }
  }

  template <int dim>
  void
  PointwiseConvection<dim>::sample_cells(const Input &input)
  {
    const std::size_t         n = rule.n_points;
    std::vector<unsigned int> numbers;
    std::vector<double>       u;
    for (std::size_t first = 0; first < sampled_values.size(); first += n)
      if (!std::equal(&input.values[first],
                      &input.values[first] + n,
                      &sampled_values[first]))
        for (std::size_t i = first; i < first + n; ++i)
          {
            numbers.push_back(i);
            u.push_back(input.values[i]);
          }

    std::vector<double>  f(dim * u.size());
    ComponentArrays<dim> arrays = {};
    for (unsigned int d = 0; d < dim; ++d)
      arrays[d] = f.data() + d * u.size();
    flux.sample(cell_points.select(numbers).positions(),
                u.data(),
                input.time,
                arrays,
                continuation);
    for (std::size_t first = 0; first < u.size(); first += n)
      store_cell(numbers[first] / n, arrays, first);
    sampled_values = input.values;
  }

  // A free stage takes each side's F.n from the polynomial of F, and any other
  // evaluates F at that side's u. On the boundary the outer state is the given
  // one, or else the inner.
  template <int dim>
  auto
  PointwiseConvection<dim>::outflows(const Side &side, const Input &input) const
    -> FaceArray<dim>
  {
    FaceArray<dim>                flows(n_face_points);
    std::array<FaceArray<dim>, 2> u = {{flows, flows}}, f = u;
    for (unsigned int s = 0; s < (side.condition ? 1 : 2); ++s)
      {
        const Unknowns own = input.u.on(side.cells[s]).copy();
        for (unsigned int q = 0; q < n_face_points; ++q)
          {
            const auto &point = side.points[q];
            u[s][q]           = dot(own, point.bases[s]);
            for (unsigned int d = 0; d < dim && input.is_free; ++d)
              f[s][q] += point.normals[s][d] *
                         dot(cells[side.cells[s]].polynomials[d].unknowns,
                             point.bases[s]);
          }
        if (!input.is_free)
          f[s] = normal_flux(side, u[s], input.time);
      }
    if (side.condition)
      std::tie(u[1], f[1]) = side.condition->gives_outer_value() ?
                               std::pair(side.given, side.given_flux) :
                               std::pair(u[0], f[0]);

    for (unsigned int q = 0; q < n_face_points; ++q)
      flows[q] = side.points[q].weight * hll_flux(f[0][q],
                                                  f[1][q],
                                                  side.points[q].speeds.lower,
                                                  side.points[q].speeds.upper,
                                                  u[1][q] - u[0][q]);
    return flows;
  }

  template <int dim>
  void
  PointwiseConvection<dim>::list_flows(const Input      &input,
                                       const OnFaceFlow &on_face)
  {
    prepare(input);
    sample_cells(input);
    for (const Side &side : sides)
      {
        const auto flows = outflows(side, input);
        for (unsigned int q = 0; q < n_face_points; ++q)
          on_face({side.place, side.face}, q, -flows[q]);
      }
  }

  template <int dim>
  double
  PointwiseConvection<dim>::add_face(const Side  &side,
                                     const Input &input,
                                     Unknowns    &moments) const
  {
    const auto flows = outflows(side, input);
    double     sum   = 0.;
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const double flow = flows[q];
        for (unsigned int i = 0; i < moments.size(); ++i)
          moments[i] -= flow / rule.graph.volumes[side.cells[0]] *
                        side.points[q].bases[0][i];
        sum += flow;
      }
    return sum;
  }

  // The rate gains M^-1 ((F, grad v) - <C, v>). An interior face is among the
  // sides twice, once for each of its cells.
  template <int dim>
  void
  PointwiseConvection<dim>::add(const Input         &input,
                                State               &rate,
                                std::vector<double> &inflow)
  {
    prepare(input);
    sample_cells(input);

    std::vector<Unknowns> moments(rule.graph.n_owned, Unknowns(0));
    for (std::size_t cell = 0; cell < moments.size(); ++cell)
      moments[cell] = cells[cell].moments;
    for (const Side &side : sides)
      if (const double flow = add_face(side, input, moments[side.cells[0]]);
          side.condition)
        inflow[side.boundary] -= flow;

    rate.change_cells([&](const std::size_t cell, const auto &unknowns) {
      const Unknowns own = rule.measure(cell).apply_inverse_mass(moments[cell]);
      for (std::size_t i = 0; i < unknowns.size; ++i)
        unknowns[i] += own[i];
    });
  }

  template class PointwiseConvection<1>;
  template class PointwiseConvection<2>;
  template class PointwiseConvection<3>;
} // namespace DDG::internal
