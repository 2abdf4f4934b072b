#include "divergence_correction.h"

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

namespace DDG::internal
{
  /**
   * The factorised graph Laplacian, for one set of open boundary faces.
   */
  class DivergenceCorrection::Potential
  {
  public:
    Potential(const TriangleTable &table, std::vector<bool> open_faces)
      : open(std::move(open_faces))
      , table(table)
    {
      const unsigned int  n = table.cells.size();
      std::vector<double> leaks(n, 0.);
      for (std::size_t i = 0; i < open.size(); ++i)
        leaks[table.boundary_faces[i].place] += open[i] ? 1. : 0.;

      // A leak that nothing will flow through fixes the free constant.
      find_closed_parts(leaks);
      for (const auto &part : closed_parts)
        leaks[part.front()] = 1.;

      const auto for_each_entry = [&](const auto &add) {
        for (unsigned int c = 0; c < n; ++c)
          {
            add(c, c, leaks[c]);
            for (const unsigned int neighbor : table.cells[c].neighbor)
              if (neighbor != Triangle::none)
                {
                  add(c, c, 1.);
                  add(c, neighbor, -1.);
                }
          }
      };

      dealii::SparsityPattern pattern(n, n, 4);
      for_each_entry([&](auto i, auto j, double) { pattern.add(i, j); });
      pattern.compress();

      dealii::SparseMatrix<double> matrix(pattern);
      for_each_entry([&](auto i, auto j, double a) { matrix.add(i, j, a); });
      factors.initialize(matrix);
    }

    dealii::Vector<double>
    solve(const std::vector<double> &outflows) const
    {
      dealii::Vector<double> phi(outflows.begin(), outflows.end());
      for (const auto &part : closed_parts)
        {
          double total = 0., measure = 0.;
          for (const unsigned int c : part)
            {
              total += outflows[c];
              measure += area(table.cells[c].corners);
            }
          for (const unsigned int c : part)
            phi[c] -= total * area(table.cells[c].corners) / measure;
        }

      factors.solve(phi);
      phi *= -1.;
      return phi;
    }

    /** For each of the table's boundary faces. */
    const std::vector<bool> open;

  private:
    void
    find_closed_parts(const std::vector<double> &leaks)
    {
      std::vector<bool> seen(leaks.size(), false);
      for (unsigned int start = 0; start < leaks.size(); ++start)
        {
          if (seen[start])
            continue;

          std::vector<unsigned int> part = {start};
          seen[start]                    = true;
          bool is_closed                 = true;
          for (std::size_t i = 0; i < part.size(); ++i)
            {
              is_closed = is_closed && leaks[part[i]] == 0.;
              for (const unsigned int neighbor : table.cells[part[i]].neighbor)
                if (neighbor != Triangle::none && !seen[neighbor])
                  seen[part.emplace_back(neighbor)] = true;
            }
          if (is_closed)
            closed_parts.push_back(std::move(part));
        }
    }

    const TriangleTable                   &table;
    std::vector<std::vector<unsigned int>> closed_parts;
    dealii::SparseDirectUMFPACK            factors;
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
            lengths[c][f] *
            mean_outflow(velocity.cells[table.cells[c].index], f, rule);
          outflows[c] += flow;
          largest = std::max(largest, std::abs(flow));
        }
    return {std::move(outflows), largest};
  }

  double
  DivergenceCorrection::imbalance(const VelocityTable &velocity) const
  {
    const auto [outflows, largest] = net_outflows(velocity);
    const auto [least, most] =
      std::minmax_element(outflows.begin(), outflows.end());
    return quotient(std::max(-*least, *most), largest);
  }

  void
  DivergenceCorrection::apply(VelocityTable &velocity)
  {
    std::vector<bool> open;
    for (const auto &face : table.boundary_faces)
      {
        const auto &normal =
          velocity.cells[table.cells[face.place].index].normal[face.face];
        open.push_back(std::any_of(std::begin(normal),
                                   std::end(normal),
                                   [](const double b) { return b != 0.; }));
      }

    // A second pass removes what the first lost in differences of a large phi.
    for (unsigned int pass = 0; pass < 3 && imbalance(velocity) > 2e-15; ++pass)
      {
        if (!potential || potential->open != open)
          potential = std::make_unique<Potential>(table, open);
        const auto phi = potential->solve(net_outflows(velocity).first);

        const auto add =
          [&](const std::size_t c, const unsigned int f, const double flow) {
            for (double &b : velocity.cells[table.cells[c].index].normal[f])
              b += flow / lengths[c][f];
          };
        for (std::size_t c = 0; c < table.cells.size(); ++c)
          for (unsigned int f = 0; f < 3; ++f)
            if (!table.cells[c].at_boundary(f))
              add(c, f, phi[c] - phi[table.cells[c].neighbor[f]]);
        for (std::size_t i = 0; i < open.size(); ++i)
          if (const auto &face = table.boundary_faces[i]; open[i])
            add(face.place, face.face, phi[face.place]);
      }
    velocity.is_solenoidal = true;
  }
} // namespace DDG::internal
