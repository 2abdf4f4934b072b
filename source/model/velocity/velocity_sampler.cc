#include "velocity_sampler.h"

#include "base/array_operations.h"
#include "model/inflow_message.h"

namespace DDG::internal
{
  namespace
  {
    // The largest correction, as a share of the velocity's norm. No solver's
    // error is that large.
    constexpr double most_correction = 0.6;

    // Rounding leaves this imbalance on a fine mesh. It adds up to a loss of
    // mass only if the same samples serve step after step.
    constexpr double rounding_imbalance = 1e-13;

    /**
     * Whether each face of a @p simplex has one normal for all its points. A
     * cube may take its faces from curved neighbours.
     */
    template <int dim>
    bool
    has_one_normal(const Simplex<dim> &simplex)
    {
      return !simplex.bulges && !simplex.of_cube;
    }
  } // namespace

  template <int dim>
  VelocitySampler<dim>::VelocitySampler(const Problem<dim> &problem,
                                        std::shared_ptr<const Grid<dim>> grid)
    : amplitude(DescribedEquation<dim>::amplitude_of(problem.equation()))
    , problem(problem)
    , terms(problem.equation().terms())
    , rule(grid->element.rule_on_faces(problem.scheme()))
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
        if (velocity.insides.empty())
          velocity = VelocityTable<dim>(*grid);
        return {&velocity, 1.};
      }
    if (sampled_time && (*sampled_time == time || !terms.velocity.on_time))
      return {&velocity, 1.};

    // A product b(x) g(t) is only scaled, unless the factor might overflow or
    // is negative. With the other sign, the flow would enter where it left.
    constexpr double least_amplitude = 1e-100, most_factor = 1e100;
    if (const double g =
          amplitude && sampled_time ? amplitude(*sampled_time) : 0.;
        std::abs(g) > least_amplitude)
      if (const double factor = amplitude(time) / g;
          factor >= 0. && factor < most_factor)
        return {&velocity, factor};

    // Two tables are kept, since a step comes back to its middle, and the next
    // starts from its end.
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

  // The samples are made to agree on each face, replaced around wells, and
  // stopped at walls. Then the cells' net outflows are corrected, unless the
  // velocity is compressible.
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

    // A stream function that varies along a wall leads the flow into it. So its
    // velocity is corrected only if the imbalance is slight.
    constexpr double slight_imbalance = 1e-7;

    const double imbalance = type == VelocityType::compressible ?
                               infinity :
                               correction->net_outflows(velocity).imbalance;
    velocity.is_solenoidal =
      is_sampled_anew() && imbalance < rounding_imbalance;
    if (!velocity.is_solenoidal &&
        (type == VelocityType::incompressible || imbalance < slight_imbalance))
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
  {
    // The error of a gradient turns a flow along a boundary into an inflow,
    // which may reach this share of the largest speed so far. It carries in
    // what is there, which keeps the bounds.
    constexpr double most_inflow = 1e-3;

    if (noise < infinity)
      largest_speed =
        grid->comm.max(std::max(largest_speed, velocity.largest_speed()));

    bool is_stopped = false;
    for (const auto &[place, f, boundary, size] : grid->boundary_faces)
      {
        const auto  id        = grid->boundary_ids[boundary];
        const auto &condition = condition_on(problem, id);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            double &b = velocity.normal(place, f)[q];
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
        return velocity.crosses(face.place, face.face);
      }));
  }

  template <int dim>
  void
  VelocitySampler<dim>::correct(const double time)
  {
    std::vector<std::array<double, dim + 1>> sampled(grid->simplices.size());
    for (std::size_t c = 0; c < sampled.size(); ++c)
      for (unsigned int f = 0; f < grid->element.n_outer_faces; ++f)
        sampled[c][f] = velocity.normal(c, f)[0];

    // The correction must not draw flow in through a weak outlet.
    for (bool is_settled = false; grid->comm.any(!is_settled);)
      {
        correction->apply(velocity);
        is_settled = true;
        for (const auto &[place, f, boundary, size] : grid->boundary_faces)
          if (const auto normal = velocity.normal(place, f);
              *std::min_element(normal.begin(), normal.end()) < 0. &&
              !condition_on(problem, grid->boundary_ids[boundary])
                 .gives_outer_value())
            {
              velocity.set_normal(place, f, 0.);
              is_settled = false;
            }
      }

    // Compare the root mean squares of the change and of b.n, at the first
    // point of each face and weighted by the squared areas.
    double change = 0., flow = 0., sizes = 0.;
    for (std::size_t c = 0; c < grid->simplices.size(); ++c)
      for (unsigned int f = 0; f < grid->element.n_outer_faces; ++f)
        {
          const double size = correction->sizes[c][f];
          change +=
            std::pow(size * (velocity.normal(c, f)[0] - sampled[c][f]), 2);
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
    if constexpr (dim == 2)
      if (terms.velocity_type == VelocityType::stream_function)
        {
          curl.emplace(*grid, problem.scheme());
          for (std::size_t cell = 0; cell < grid->n_cells(); ++cell)
            for (const dealii::Point<dim> &x : curl->nodes_of(cell))
              points.add(x, (*grid)[grid->first_places[cell]]);
          return;
        }

    for (unsigned int place = 0; place < grid->n_places(); ++place)
      {
        const Simplex<dim> &own = (*grid)[place];
        if (place == grid->first_places[own.cell])
          add_cell_points(*grid, own, points);
        for (unsigned int f = 0; f < grid->element.n_outer_faces; ++f)
          {
            const Face<dim> face = own.face(f);
            for (unsigned int q = 0;
                 q < (has_one_normal(own) ? 1 : rule.size());
                 ++q)
              normals.push_back(face.tangent_at(rule[q]).normal());
            for (const auto &point : rule)
              points.add(face.at(point), own);
          }
      }
  }

  template <int dim>
  [[gnu::flatten]] void
  VelocitySampler<dim>::sample_cells(const double    time,
                                     const InputsOn &inputs_on,
                                     const bool      is_lenient)
  {
    const std::size_t n_cells     = grid->n_cells();
    const auto        first_point = [&](const std::size_t cell) {
      return curl ? cell * (points.size() / n_cells) :
                           cell * grid->element.rule.size() +
                      grid->first_face_point(grid->first_places[cell], 0);
    };
    if (velocity.insides.empty())
      velocity = VelocityTable<dim>(*grid);

    const TermSampler<dim> sampler(problem.equation(), Term::velocity);
    std::vector<double>    values;
    // This walks through the normals in the order of list_points(), which has
    // one for each face or one for each point; see has_one_normal().
    auto n = normals.begin();
    for (std::size_t first = 0; first < n_cells; first += cells_per_block)
      {
        const std::size_t last  = std::min(first + cells_per_block, n_cells);
        Positions<dim>    block = points.positions().part(
          first_point(first), first_point(last) - first_point(first));
        values.resize(dim * block.size);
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
            const double *v = &values[first_point(c) - first_point(first)];
            if constexpr (dim == 2)
              if (curl)
                {
                  curl->set(c, v, velocity);
                  continue;
                }

            const auto next_vector = [&]() {
              Velocity<dim> vector;
              for (unsigned int d = 0; d < dim; ++d)
                vector[d] = v[d * block.size];
              ++v;
              return vector;
            };
            for (Velocity<dim> &b : velocity.inside(c))
              b = next_vector();
            for (unsigned int place = grid->first_places[c];
                 place < grid->first_places[c + 1];
                 ++place)
              for (unsigned int f      = 0,
                                stride = has_one_normal((*grid)[place]) ? 0 : 1;
                   f < grid->element.n_outer_faces;
                   ++f, n += 1 - stride)
                for (double &normal : velocity.normal(place, f))
                  normal = next_vector() * *std::exchange(n, n + stride);
          }
      }
  }

  template <int dim>
  void
  VelocitySampler<dim>::close_boundaries(const double time)
  {
    if (grid->boundary_ids.empty())
      return;

    // A flow along the boundary seems to cross it by these shares of the
    // largest speed: through a mesh file's rounding, and where a polygon stands
    // for a curve.
    constexpr double rounding = 1e-9, most_slant = 0.1;

    const double fastest    = grid->comm.max(velocity.largest_speed()),
                 negligible = rounding * fastest;

    for (const auto &[place, f, boundary, size] : grid->boundary_faces)
      {
        const Simplex<dim> &cell = grid->simplices[place];
        const auto &condition    = condition_on(problem, cell.boundary_id[f]);

        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            double &b = velocity.normal(place, f)[q];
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
