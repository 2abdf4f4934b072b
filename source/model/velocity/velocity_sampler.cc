#include "velocity_sampler.h"

#include "base/array_operations.h"
#include "model/inflow_message.h"

namespace DDG::internal
{
  namespace
  {
    // Of the velocity's norm. No solver's error is that large.
    constexpr double most_correction = 0.6;

    // Rounding leaves this much on a fine mesh. It adds up to a loss of mass
    // only if the same samples serve step after step.
    constexpr double rounding_imbalance = 1e-13;
  } // namespace

  template <int dim>
  VelocitySampler<dim>::VelocitySampler(const Problem<dim> &problem,
                                        std::shared_ptr<const Grid<dim>> grid)
    : amplitude(DescribedEquation<dim>::amplitude_of(problem.equation()))
    , problem(problem)
    , terms(problem.equation().terms())
    , rule(rule_on_faces<dim>(problem.scheme()))
    , grid(std::move(grid))
    , watcher(problem.equation())
  {
  }

  template <int dim>
  const VelocityTable<dim> *
  VelocitySampler<dim>::at(const double time)
  {
    const auto [sampled, factor] = scaled_at(time);
    if (factor == 1.)
      return sampled;
    multiple.assign(factor, *sampled);
    return &multiple;
  }

  template <int dim>
  auto
  VelocitySampler<dim>::scaled_at(const double time) -> Scaled
  {
    // Wells take their rates from the other data.
    if (watcher.has_changed() &&
        (watcher.was_in(Term::velocity) || watcher.was_in_other_data()))
      sampled_time = earlier_time = std::nullopt;
    if (terms.velocity_type == VelocityType::none)
      return {nullptr, 1.};
    if (is_driven)
      {
        velocity.cells.resize(grid->n_places());
        return {&velocity, 1.};
      }
    if (sampled_time && (*sampled_time == time || !terms.velocity.on_time))
      return {&velocity, 1.};

    // With the other sign, the flow enters where it left.
    if (const double g =
          amplitude && sampled_time ? amplitude(*sampled_time) : 0.;
        std::abs(g) > 1e-100)
      if (const double factor = amplitude(time) / g;
          factor >= 0. && factor < 1e100)
        return {&velocity, factor};

    // A step comes back to its middle, and the next starts from its end.
    ++n_changes;
    if (is_sampled_anew())
      {
        std::swap(velocity, earlier);
        std::swap(sampled_time, earlier_time);
      }
    if (sampled_time != time)
      sample(time);
    return {&velocity, 1.};
  }

  template <int dim>
  void
  VelocitySampler<dim>::sample(const double time)
  {
    sampled_time.reset();

    if (!correction)
      {
        list_points();
        shared_faces.emplace(*grid);
        correction.emplace(*grid, rule);
        wells.emplace(problem.equation(), *grid);
      }
    const VelocityType type = problem.equation().terms().velocity_type;
    sample_cells(time);
    shared_faces->match(velocity);
    velocity.well_rates.clear();
    if (type == VelocityType::incompressible &&
        DescribedEquation<dim>::local_laws_of(problem.equation()))
      wells->replace_faces(time, problem.bounds().at(time), velocity);
    close_boundaries(time);
    if (!velocity.well_rates.empty() && !is_open())
      balance_wells(time, velocity.well_rates);
    correction->targets = wells->outflows(velocity);

    // A stream function that varies along a wall leads the flow into it.
    const double imbalance = type == VelocityType::compressible ?
                               infinity :
                               correction->net_outflows(velocity).imbalance;
    velocity.is_solenoidal =
      is_sampled_anew() && imbalance < rounding_imbalance;
    if (!velocity.is_solenoidal &&
        (type == VelocityType::incompressible || imbalance < 1e-7))
      correct(time);
    wells->replace_insides(velocity);
    grid->comm.check();
    sampled_time = time;
  }

  template <int dim>
  void
  VelocitySampler<dim>::drive(const double    time,
                              const InputsOn &inputs_on,
                              const bool      is_iterate)
  {
    if (!shared_faces)
      {
        list_points();
        shared_faces.emplace(*grid);
      }
    ++n_changes;
    velocity.is_solenoidal = false;
    grid->comm.defer([&]() {
      sample_cells(time, inputs_on, is_iterate);
      shared_faces->match(velocity);
    });
    close_driven_boundaries(time, is_iterate ? infinity : 0.);
    if (terms.velocity_type != VelocityType::incompressible || is_iterate)
      return;

    if (!correction)
      correction.emplace(*grid, rule);
    correct(time);
  }

  template <int dim>
  void
  VelocitySampler<dim>::drive(const double              time,
                              const VelocityTable<dim> &flux,
                              const double              factor,
                              const double              noise)
  {
    ++n_changes;
    velocity.assign(factor, flux);
    close_driven_boundaries(time, std::abs(factor) * noise);
  }

  template <int dim>
  void
  VelocitySampler<dim>::close_driven_boundaries(const double time,
                                                const double noise)
  { // Of the largest speed so far: what the error of a gradient makes of a flow
    // along a boundary. It carries in what is there, which keeps the bounds.
    constexpr double most_inflow = 1e-3;

    if (noise < infinity)
      {
        for (const CellVelocity<dim> &b : velocity.cells)
          largest_speed = std::max(largest_speed, l1_size(b.inside[0]));
        largest_speed = grid->comm.max(largest_speed);
      }

    bool is_stopped = false;
    for (const auto &[place, f, boundary, size] : grid->boundary_faces)
      {
        const auto  id        = grid->boundary_ids[boundary];
        const auto &condition = condition_on(problem, id);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            double &b = velocity.cells[place].normal[f][q];
            if (condition.stops_flow() ||
                (grid->is_axisymmetric &&
                 grid->is_on_axis((*grid)[place].face(f))))
              is_stopped |= std::exchange(b, 0.) != 0.;
            AssertThrow(condition.gives_outer_value() ||
                          !(-b > noise + most_inflow * largest_speed),
                        ExcInvalidInput(
                          "",
                          describe_inflow(problem.boundary_conditions(),
                                          id,
                                          (*grid)[place].face(f).at(rule[q]),
                                          time),
                          concern_of(problem.equation())));
          }
      }
    if (noise < infinity)
      velocity.is_solenoidal &= !grid->comm.any(is_stopped);
  }

  template <int dim>
  bool
  VelocitySampler<dim>::is_open() const
  {
    const auto &faces = grid->boundary_faces;
    return grid->comm.any(
      std::any_of(faces.begin(), faces.end(), [&](const auto &face) {
        const auto &normal = velocity.cells[face.place].normal[face.face];
        return std::any_of(
          normal.begin(), normal.end(), [](const double b) { return b != 0.; });
      }));
  }

  template <int dim>
  void
  VelocitySampler<dim>::correct(const double time)
  {
    std::vector<std::array<double, dim + 1>> sampled(grid->simplices.size());
    for (std::size_t c = 0; c < sampled.size(); ++c)
      for (unsigned int f = 0; f <= dim; ++f)
        sampled[c][f] = velocity.cells[c].normal[f][0];

    // The correction must not draw flow in through a weak outlet.
    for (bool is_settled = false; grid->comm.any(!is_settled);)
      {
        correction->apply(velocity);
        is_settled = true;
        for (const auto &[place, f, boundary, size] : grid->boundary_faces)
          if (auto &normal = velocity.cells[place].normal[f];
              *std::min_element(normal.begin(), normal.end()) < 0. &&
              !condition_on(problem, grid->boundary_ids[boundary])
                 .gives_outer_value())
            {
              normal.fill(0.);
              is_settled = false;
            }
      }

    double change = 0., flow = 0., sizes = 0.;
    for (std::size_t c = 0; c < grid->simplices.size(); ++c)
      for (unsigned int f = 0; f <= dim; ++f)
        {
          const double size = correction->sizes[c][f];
          change += std::pow(
            size * (velocity.cells[c].normal[f][0] - sampled[c][f]), 2);
          flow += std::pow(size * sampled[c][f], 2);
          sizes += size * size;
        }
    std::vector<double> none, sums = {change, flow, sizes};
    grid->comm.reduce(none, sums);
    const double largest =
      std::max(largest_flow, std::sqrt(quotient(sums[1], sums[2])));
    correction_share = quotient(std::sqrt(quotient(sums[0], sums[2])), largest);
    AssertThrow(
      correction_share <= most_correction,
      ExcInvalidInput("At t = ",
                      time,
                      " the velocity is far from incompressible: balancing the "
                      "cells would change it by ",
                      std::round(100. * correction_share),
                      "%.\nGive the flow an outlet, keep it from running into "
                      "walls, or do not call it incompressible."));
    largest_flow = largest;
  }

  template <int dim>
  void
  VelocitySampler<dim>::list_points()
  {
    for (std::size_t place = 0; place < grid->n_places(); ++place)
      if (const Simplex<dim> &cell = (*grid)[place];
          terms.velocity_type == VelocityType::stream_function)
        {
          for (const auto &corner : cell.corners)
            points.add(corner, cell);
          for (unsigned int f = 0; f <= dim; ++f)
            points.add(cell.face(f).centre(), cell);
        }
      else
        {
          for (unsigned int q = 0; q < rule_size<dim>; ++q)
            points.add(cell.at(simplex_point<dim>(q).barycentric), cell);
          for (unsigned int f = 0; f <= dim; ++f)
            {
              // A straight cell has one normal for each face.
              const Face<dim> face = cell.face(f);
              for (unsigned int q = 0; q < (cell.bulges ? rule.size() : 1); ++q)
                normals.push_back(face.tangent_at(rule[q]).normal());
              for (const auto &point : rule)
                points.add(face.at(point), cell);
            }
        }
  }

  template <int dim>
  [[gnu::flatten]] void
  VelocitySampler<dim>::sample_cells(const double    time,
                                     const InputsOn &inputs_on,
                                     const bool      is_lenient)
  {
    const std::size_t n_cells = grid->n_places(),
                      per_cell =
                        points.size() / std::max<std::size_t>(n_cells, 1);
    velocity.cells.resize(n_cells);

    const TermSampler<dim> sampler(problem.equation(), Term::velocity);
    std::vector<double>    values(dim * cells_per_block * per_cell);
    auto                   n = normals.begin();
    for (std::size_t first = 0; first < n_cells; first += cells_per_block)
      {
        const std::size_t last = std::min(first + cells_per_block, n_cells);
        Positions<dim>    block =
          points.positions().part(first * per_cell, (last - first) * per_cell);
        if (inputs_on)
          std::tie(block.unknowns, block.has_derivatives) =
            std::pair(inputs_on(first, last), true);
        ComponentArrays<dim> components = {};
        for (unsigned int d = 0; d < sampler.n_entries; ++d)
          components[d] = &values[d * block.size];
        sampler.sample(block, nullptr, time, components);
        const std::size_t size = sampler.n_entries * block.size;
        for (std::size_t fault = first_not_finite(size, values.data());
             fault < size && !is_lenient;
             fault = first_not_finite(size, values.data()))
          if (wells && wells->is_at(block.point(fault % block.size)))
            values[fault] = 0.;
          else
            throw ExcInvalidInput("The velocity is not finite at ",
                                  to_string(block.point(fault % block.size)),
                                  " and t = ",
                                  time,
                                  ".");

        for (std::size_t c = first; c < last; ++c)
          {
            CellVelocity<dim> &b = velocity.cells[c];
            const double      *v = &values[(c - first) * per_cell];
            if constexpr (dim == 2)
              if (terms.velocity_type == VelocityType::stream_function)
                {
                  b = curl((*grid)[c].patch(),
                           {{v[0], v[1], v[2]}, {v[3], v[4], v[5]}},
                           rule);
                  continue;
                }

            const auto next_vector = [&]() {
              Velocity<dim> vector;
              for (unsigned int d = 0; d < dim; ++d)
                vector[d] = v[d * block.size];
              ++v;
              return vector;
            };
            std::generate(b.inside.begin(), b.inside.end(), next_vector);
            if ((*grid)[c].bulges)
              for (auto &on_face : b.normal)
                for (double &normal : on_face)
                  normal = next_vector() * *n++;
            else
              for (unsigned int f = 0; f <= dim; ++f, ++n)
                for (double &normal : b.normal[f])
                  normal = next_vector() * *n;
          }
      }
  }

  template <int dim>
  void
  VelocitySampler<dim>::close_boundaries(const double time)
  {
    if (grid->boundary_ids.empty())
      return;

    // Of the largest speed: what a mesh file's rounding leaves of a flow along
    // the boundary, and what the polygon of a curved boundary does.
    constexpr double rounding = 1e-9, most_slant = 0.1;

    double fastest = 0.;
    for (const CellVelocity<dim> &b : velocity.cells)
      fastest = std::max(fastest, l1_size(b.inside[0]));
    fastest                 = grid->comm.max(fastest);
    const double negligible = rounding * fastest;

    for (const auto &[place, f, boundary, size] : grid->boundary_faces)
      {
        const Simplex<dim> &cell = grid->simplices[place];
        const auto &condition    = condition_on(problem, cell.boundary_id[f]);

        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            double &b = velocity.cells[place].normal[f][q];
            AssertThrow(
              !condition.is_total_flux() ||
                std::abs(b) <= most_slant * fastest ||
                problem.equation().terms().velocity_type !=
                  VelocityType::incompressible,
              ExcInvalidInput(
                "An incompressible velocity cannot cross a boundary with a "
                "total flux, as it does at ",
                to_string(cell.face(f).at(rule[q])),
                ". Give the value that it carries, as an Inflow."));
            if (condition.stops_flow() || grid->is_on_axis(cell.face(f)) ||
                std::abs(b) <= negligible ||
                (!condition.gives_outer_value() && b < 0. &&
                 -b <= cell.face(f).slant() * fastest))
              b = 0.;
            AssertThrow(
              b >= 0. || condition.gives_outer_value(),
              ExcInvalidInput("",
                              describe_inflow(problem.boundary_conditions(),
                                              cell.boundary_id[f],
                                              cell.face(f).at(rule[q]),
                                              time)));
          }
      }
  }

  template class VelocitySampler<1>;
  template class VelocitySampler<2>;
  template class VelocitySampler<3>;
} // namespace DDG::internal
