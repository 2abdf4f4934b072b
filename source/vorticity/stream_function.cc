#include "stream_function.h"

namespace DDG::internal
{
  namespace
  {
    template <typename Polynomials>
    double
    domain_mean(const TriangleTable &table, const Polynomials &on_cell)
    {
      double integral = 0., measure = 0.;
      for (const Triangle &cell : table.cells)
        {
          integral += area(cell.corners) * mean(on_cell(cell));
          measure += area(cell.corners);
        }
      return integral / measure;
    }
  } // namespace

  StreamFunction::StreamFunction(const dealii::Mapping<2>       &mapping,
                                 const dealii::Triangulation<2> &triangulation,
                                 const TriangleTable            &table,
                                 const FaceRule                 &rule,
                                 const double                    tolerance)
    : unknowns(triangulation)
    , table(table)
    , rule(rule)
    , solver(mapping, unknowns, tolerance)
  {
  }

  std::vector<double>
  StreamFunction::assemble_load(const SolutionVector &vorticity) const
  {
    const auto read = [&](const Triangle &cell) {
      return cell.dofs.read(vorticity);
    };
    const double offset = unknowns.is_periodic ? domain_mean(table, read) : 0.;

    std::vector<double> load(unknowns.n_unknowns, 0.);
    for (const Triangle &cell : table.cells)
      {
        const auto add = [&, scale = -area(cell.corners) / 180.](
                           const unsigned int node, const double value) {
          const auto row =
            unknowns.unknown[unknowns.cell_dofs[cell.index][node]];
          if (row != StreamUnknowns::fixed)
            load[row] += scale * value;
        };

        // The rows of the quadratic mass matrix.
        const Nodal<double> w = read(cell);
        for (unsigned int f = 0; f < 3; ++f)
          {
            add(f,
                6. * w.vertex[f] - w.vertex[next(f)] - w.vertex[previous(f)] -
                  4. * w.midpoint[next(f)]);
            add(3 + f,
                16. * w.midpoint[f] + 48. * mean(w) -
                  4. * w.vertex[previous(f)] - 60. * offset);
          }
      }
    return load;
  }

  Nodal<double>
  StreamFunction::on_cell(const Triangle &cell, const SolutionVector &phi) const
  {
    const auto &dofs = unknowns.cell_dofs[cell.index];
    return {{phi(dofs[0]), phi(dofs[1]), phi(dofs[2])},
            {phi(dofs[3]), phi(dofs[4]), phi(dofs[5])}};
  }

  unsigned int
  StreamFunction::solve(const SolutionVector &vorticity,
                        SolutionVector       &phi,
                        VelocityTable        &velocity)
  {
    std::vector<double> values       = assemble_load(vorticity);
    const unsigned int  n_iterations = solver.solve(values);

    phi.reinit(unknowns.unknown.size());
    for (unsigned int dof = 0; dof < phi.size(); ++dof)
      if (unknowns.unknown[dof] != StreamUnknowns::fixed)
        phi(dof) = values[unknowns.unknown[dof]];
    if (unknowns.is_periodic)
      {
        const double offset = domain_mean(
          table, [&](const Triangle &cell) { return on_cell(cell, phi); });
        for (double &value : phi)
          value -= offset;
      }

    velocity.is_solenoidal = true;
    velocity.cells.resize(table.cells.size());
    for (const Triangle &cell : table.cells)
      velocity.cells[cell.index] = curl(cell.corners, on_cell(cell, phi), rule);
    return n_iterations;
  }
} // namespace DDG::internal
