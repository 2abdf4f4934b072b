#include "divergence_correction.h"

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <numeric>

#include "mesh/connected_parts.h"
#include "solvers/amg_solver.h"

namespace DDG::internal
{
  /**
   * The graph Laplacian for one set of open boundary faces: factorised on one
   * rank, and solved iteratively on several.
   */
  class DivergenceCorrection::Potential
  {
  public:
    Potential(const TriangleTable &table, std::vector<bool> open_faces)
      : open(std::move(open_faces))
      , table(table)
      , leaks(table.cells.size(), 0.)
    {
      for (std::size_t i = 0; i < open.size(); ++i)
        leaks[table.boundary_faces[i].place] += open[i] ? 1. : 0.;
      find_closed_parts();

      if (table.comm.is_alone())
        factorize();
      else
        set_up_iteration();
    }

    /** By place, for the ghosts too. */
    std::vector<double>
    solve(const std::vector<double> &outflows)
    {
      std::vector<double> none, totals(closed_areas.size(), 0.);
      for (std::size_t c = 0; c < outflows.size(); ++c)
        if (closed_part[c] != Triangle::none)
          totals[closed_part[c]] += outflows[c];
      table.comm.reduce(none, totals);

      dealii::Vector<double> phi(table.n_places());
      for (std::size_t c = 0; c < outflows.size(); ++c)
        {
          phi[c] = -outflows[c];
          if (const unsigned int part = closed_part[c]; part != Triangle::none)
            phi[c] +=
              totals[part] * area(table.cells[c].corners) / closed_areas[part];
        }

      if (iteration)
        iteration->solve(phi.data(), 1e-7);
      else
        factors.solve(phi);

      std::vector<double> result(phi.begin(), phi.end());
      update_ghosts(table.halo, result);
      return result;
    }

    /** For each of the table's boundary faces. */
    const std::vector<bool> open;

  private:
    void
    find_closed_parts()
    {
      struct Part
      {
        std::uint64_t label;
        double        area, leaks;
      };
      std::map<std::uint64_t, Part> parts;
      const auto                    add = [&](const Part &more) {
        Part &part = parts[more.label];
        part = {more.label, part.area + more.area, part.leaks + more.leaks};
      };

      const std::vector<std::uint64_t> labels = label_connected_parts(table);
      for (std::size_t c = 0; c < leaks.size(); ++c)
        add({labels[c], area(table.cells[c].corners), leaks[c]});

      std::vector<Part> own;
      for (const auto &entry : std::exchange(parts, {}))
        own.push_back(entry.second);
      for (const Part &part : table.comm.join(own))
        add(part);

      std::map<std::uint64_t, unsigned int> numbers;
      for (const auto &[label, part] : parts)
        {
          numbers[label] =
            part.leaks > 0. ? Triangle::none : closed_areas.size();
          if (part.leaks == 0.)
            closed_areas.push_back(part.area);
        }

      // A leak that nothing will flow through fixes the free constant.
      for (std::size_t c = 0; c < leaks.size(); ++c)
        if (closed_part.emplace_back(numbers[labels[c]]) != Triangle::none &&
            table.cells[c].number == labels[c])
          leaks[c] = 1.;
    }

    template <typename Add>
    void
    for_each_entry(const Add &add) const
    {
      for (unsigned int c = 0; c < leaks.size(); ++c)
        {
          add(c, c, leaks[c]);
          for (const unsigned int neighbor : table.cells[c].neighbor)
            if (neighbor != Triangle::none)
              {
                add(c, c, 1.);
                add(c, neighbor, -1.);
              }
        }
    }

    void
    factorize()
    {
      dealii::SparsityPattern pattern(leaks.size(), leaks.size(), 4);
      for_each_entry([&](auto i, auto j, double) { pattern.add(i, j); });
      pattern.compress();
      dealii::SparseMatrix<double> matrix(pattern);
      for_each_entry([&](auto i, auto j, double a) { matrix.add(i, j, a); });
      factors.initialize(matrix);
    }

    void
    set_up_iteration()
    {
      const AmgSolver::Index first = table.comm.offset(leaks.size());
      dealii::IndexSet       owned(std::llround(table.comm.sum(leaks.size())));
      owned.add_range(first, first + leaks.size());

      std::vector<AmgSolver::Index> rows(table.n_places());
      std::iota(rows.begin(), rows.end(), first);
      update_ghosts(table.halo, rows);

      iteration.emplace(
        table.comm,
        owned,
        owned,
        [&](const AmgSolver::Add &add) {
          for_each_entry(
            [&](auto i, auto j, double a) { add(rows[i], rows[j], a); });
        },
        "the velocity's correction");
    }

    const TriangleTable &table;
    std::vector<double>  leaks;
    /** By place: the number of its part if nothing leaves that, or `none`. */
    std::vector<unsigned int> closed_part;
    std::vector<double>       closed_areas;

    dealii::SparseDirectUMFPACK factors;
    std::optional<AmgSolver>    iteration;
  };

  DivergenceCorrection::DivergenceCorrection(const TriangleTable &table,
                                             const FaceRule      &rule)
    : lengths(table.cells.size())
    , table(table)
    , rule(rule)
  {
    for (std::size_t c = 0; c < lengths.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        lengths[c][f] = face_shape(table.cells[c].corners, f).length;
  }

  DivergenceCorrection::~DivergenceCorrection() = default;

  std::pair<std::vector<double>, double>
  DivergenceCorrection::net_outflows(const VelocityTable &velocity) const
  {
    std::vector<double> outflows(table.cells.size(), 0.);
    double              largest = 0.;
    for (std::size_t c = 0; c < outflows.size(); ++c)
      for (unsigned int f = 0; f < 3; ++f)
        {
          const double flow =
            lengths[c][f] * mean_outflow(velocity.cells[c], f, rule);
          outflows[c] += flow;
          largest = std::max(largest, std::abs(flow));
        }
    return {std::move(outflows), largest};
  }

  double
  DivergenceCorrection::imbalance(const VelocityTable &velocity) const
  {
    const auto [outflows, largest] = net_outflows(velocity);
    std::vector<double> maxima     = {0., largest}, none;
    for (const double outflow : outflows)
      maxima[0] = std::max(maxima[0], std::abs(outflow));
    table.comm.reduce(maxima, none);
    return quotient(maxima[0], maxima[1]);
  }

  void
  DivergenceCorrection::apply(VelocityTable &velocity)
  {
    std::vector<bool> open;
    for (const auto &face : table.boundary_faces)
      {
        const auto &normal = velocity.cells[face.place].normal[face.face];
        open.push_back(std::any_of(std::begin(normal),
                                   std::end(normal),
                                   [](const double b) { return b != 0.; }));
      }

    // A second pass removes what the first lost in differences of a large phi.
    for (unsigned int pass = 0; pass < 4 && imbalance(velocity) > 2e-15; ++pass)
      {
        if (table.comm.any(!potential || potential->open != open))
          potential = std::make_unique<Potential>(table, open);
        const auto phi = potential->solve(net_outflows(velocity).first);

        const auto add =
          [&](const std::size_t c, const unsigned int f, const double flow) {
            for (double &b : velocity.cells[c].normal[f])
              b += flow / lengths[c][f];
          };
        for (std::size_t c = 0; c < table.cells.size(); ++c)
          for (unsigned int f = 0; f < 3; ++f)
            if (!table.cells[c].at_boundary(f))
              {
                const unsigned int other = table.cells[c].neighbor[f];
                add(c, f, phi[c] - phi[other]);
                if (other >= table.cells.size())
                  for (double &b : velocity.cells[other]
                                     .normal[table.cells[c].neighbor_face[f]])
                    b -= (phi[c] - phi[other]) / lengths[c][f];
              }
        for (std::size_t i = 0; i < open.size(); ++i)
          if (const auto &face = table.boundary_faces[i]; open[i])
            add(face.place, face.face, phi[face.place]);
      }
    velocity.is_solenoidal = true;
  }
} // namespace DDG::internal
