#include "velocity_sampler.h"

namespace DDG::internal
{
  namespace
  {
    // Of the velocity's norm. No solver's error is that large.
    constexpr double most_correction = 0.6;
  } // namespace

  std::string
  describe_inflow(const BoundaryConditions<2>     &conditions,
                  const dealii::types::boundary_id id,
                  const dealii::Point<2>          &x,
                  const double                     time)
  {
    const std::string &name = conditions.internal_condition(id).name;
    return Exception("At ",
                     to_string(x),
                     " and t = ",
                     time,
                     " the flow enters through boundary ",
                     name.empty() ? std::to_string(id) : name,
                     ", which has no inflow value.\nGive it a Dirichlet "
                     "condition, or make it a closed wall.")
      .message();
  }

  VelocitySampler::VelocitySampler(const Problem<2>                    &problem,
                                   std::shared_ptr<const TriangleTable> table)
    : problem(problem)
    , terms(problem.equation().terms())
    , rule(face_rule(problem.scheme()))
    , table(std::move(table))
    , watcher(problem.equation())
  {
  }

  const VelocityTable *
  VelocitySampler::at(const double time)
  {
    if (watcher.has_changed())
      sampled_time.reset();
    if (terms.velocity_type == VelocityType::none)
      return nullptr;
    if (sampled_time && (*sampled_time == time || !terms.velocity.on_time))
      return &velocity;

    sampled_time.reset();
    ++n_samplings;
    if (!correction)
      {
        list_points();
        correction.emplace(*table, rule);
      }
    sample_cells(time);
    match_neighbors();
    close_boundaries(time);

    // A stream function that varies along a wall leads the flow into it.
    const VelocityType type = problem.equation().terms().velocity_type;
    velocity.is_solenoidal  = false;
    if (type == VelocityType::incompressible ||
        (type == VelocityType::stream_function &&
         correction->imbalance(velocity) < 1e-7))
      correct(time);
    table->comm.check();
    sampled_time = time;
    return &velocity;
  }

  void
  VelocitySampler::correct(const double time)
  {
    const std::vector<CellVelocity> sampled = velocity.cells;

    // The correction must not draw flow in through a weak outlet.
    for (bool is_settled = false; table->comm.any(!is_settled);)
      {
        correction->apply(velocity);
        is_settled = true;
        for (const auto &[place, f, boundary, length] : table->boundary_faces)
          if (auto &normal = velocity.cells[place].normal[f];
              *std::min_element(normal, normal + n_face_points) < 0. &&
              problem.boundary_conditions()
                  .internal_condition(table->boundary_ids[boundary])
                  .kind != BoundaryKind::dirichlet)
            {
              std::fill_n(normal, n_face_points, 0.);
              is_settled = false;
            }
      }

    double change = 0., size = 0.;
    for (std::size_t c = 0; c < table->cells.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        {
          const double length = correction->lengths[c][f];
          change += std::pow(
            length * (velocity.cells[c].normal[f][0] - sampled[c].normal[f][0]),
            2);
          size += std::pow(length * sampled[c].normal[f][0], 2);
        }
    correction_share =
      std::sqrt(quotient(table->comm.sum(change), table->comm.sum(size)));
    AssertThrow(
      correction_share <= most_correction,
      ExcInvalidInput("At t = ",
                      time,
                      " the velocity is far from incompressible: balancing the "
                      "cells would change it by ",
                      std::round(100. * correction_share),
                      "%.\nGive the flow an outlet, keep it from running into "
                      "walls, or do not call it incompressible."));
  }

  void
  VelocitySampler::list_points()
  {
    for (std::size_t place = 0; place < table->n_places(); ++place)
      if (const Triangle &cell = (*table)[place];
          terms.velocity_type == VelocityType::stream_function)
        for (unsigned int f = 0; f < 3; ++f)
          {
            points.add(cell.corners[f], cell);
            points.add(face_of(cell.corners, f).at(0.), cell);
          }
      else
        {
          for (unsigned int q = 0; q < n_cell_points; ++q)
            points.add(position(cell.corners, cell_point(q).barycentric), cell);
          for (unsigned int f = 0; f < 3; ++f)
            {
              normals.push_back(face_shape(cell.corners, f).normal);
              for (const FacePoint &point : rule.points)
                points.add(face_of(cell.corners, f).at(point.offset), cell);
            }
        }
  }

  void
  VelocitySampler::sample_cells(const double time)
  {
    const std::size_t n_cells = table->n_places(),
                      per_cell =
                        points.x.size() / std::max<std::size_t>(n_cells, 1);
    velocity.cells.resize(n_cells);

    for (std::size_t first = 0; first < n_cells; first += cells_per_block)
      {
        const std::size_t last = std::min(first + cells_per_block, n_cells);
        const Positions   block =
          points.positions().part(first * per_cell, (last - first) * per_cell);
        const std::vector<double> values =
          evaluate(problem.equation(), Term::velocity, block, nullptr, time);
        for (std::size_t i = 0; i < values.size(); ++i)
          AssertThrow(std::isfinite(values[i]),
                      ExcInvalidInput("The velocity is not finite at ",
                                      to_string({block.x[i % block.size],
                                                 block.y[i % block.size]}),
                                      " and t = ",
                                      time,
                                      "."));

        for (std::size_t c = first; c < last; ++c)
          {
            const Triangle &cell = (*table)[c];
            CellVelocity   &b    = velocity.cells[c];
            const double   *v    = &values[(c - first) * per_cell];
            if (terms.velocity_type == VelocityType::stream_function)
              {
                b = curl(
                  cell.corners, {{v[0], v[2], v[4]}, {v[1], v[3], v[5]}}, rule);
                continue;
              }

            for (unsigned int q = 0; q < n_cell_points; ++q, ++v)
              {
                b.inside[q][0] = v[0];
                b.inside[q][1] = v[block.size];
              }
            for (unsigned int f = 0; f < 3; ++f)
              for (unsigned int q = 0; q < n_face_points; ++q, ++v)
                b.normal[f][q] = v[0] * normals[3 * c + f][0] +
                                 v[block.size] * normals[3 * c + f][1];
          }
      }
  }

  void
  VelocitySampler::match_neighbors()
  {
    for (std::size_t c = 0; c < table->cells.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        if (const Triangle &cell = table->cells[c];
            !cell.at_boundary(f) && cell.neighbor[f] >= c)
          {
            auto &own = velocity.cells[c].normal[f];
            auto &other =
              velocity.cells[cell.neighbor[f]].normal[cell.neighbor_face[f]];
            for (unsigned int q = 0; q < n_face_points; ++q)
              {
                double &opposite = other[n_face_points - 1 - q];
                own[q]           = 0.5 * (own[q] - opposite);
                opposite         = -own[q];
              }
          }
  }

  void
  VelocitySampler::close_boundaries(const double time)
  {
    // What a mesh file's rounding leaves of a flow along the boundary.
    double negligible = 0.;
    for (const CellVelocity &b : velocity.cells)
      negligible =
        std::max(negligible,
                 1e-9 * (std::abs(b.inside[0][0]) + std::abs(b.inside[0][1])));
    if (!table->boundary_ids.empty())
      negligible = table->comm.max(negligible);

    for (const auto &[place, f, boundary, length] : table->boundary_faces)
      {
        const Triangle    &cell = table->cells[place];
        const BoundaryKind kind = problem.boundary_conditions()
                                    .internal_condition(cell.boundary_id[f])
                                    .kind;

        for (unsigned int q = 0; q < n_face_points; ++q)
          {
            double &b = velocity.cells[place].normal[f][q];
            if (kind == BoundaryKind::wall || std::abs(b) <= negligible)
              b = 0.;
            AssertThrow(b >= 0. || kind == BoundaryKind::dirichlet,
                        ExcInvalidInput(
                          "",
                          describe_inflow(
                            problem.boundary_conditions(),
                            cell.boundary_id[f],
                            face_of(cell.corners, f).at(rule.points[q].offset),
                            time)));
          }
      }
  }
} // namespace DDG::internal
