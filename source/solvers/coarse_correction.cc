#include "coarse_correction.h"

#include "base/algebra/block_lu.h"
#include "base/array_operations.h"

namespace DDG::internal
{
  // The coarse matrix is R (I - tau J) P. P gives the hat functions' unknowns
  // on each cell, and R integrates against the hat functions.
  void
  CoarseCorrection::factor(const BlockMatrix &jacobian, const double tau)
  {
    const ContinuousSpace &space = solver.space;
    const std::size_t      n     = graph.n_unknowns;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      jacobian.for_each_block(
        cell, [&](const std::size_t other, const double *block) {
          for (std::size_t j = 0; j < space.shapes.size(); ++j)
            {
              const Unknowns &hat = space.shapes[j].unknowns;
              Unknowns        image(n);
              add_block_product(n, block, hat.begin(), image.begin());
              for (std::size_t i = 0; i < n; ++i)
                image[i] = (other == cell ? hat[i] : 0.) - tau * image[i];
              for (std::size_t i = 0; i < space.shapes.size(); ++i)
                solver.add(space.nodes_of(cell)[i],
                           space.nodes_of(other)[j],
                           graph.weights[cell] *
                             std::inner_product(image.begin(),
                                                image.end(),
                                                space.shapes[i].moments.begin(),
                                                0.));
            }
        });
    solver.factor();
  }

  void
  CoarseCorrection::add(const std::vector<double> &residual,
                        std::vector<double>       &x)
  {
    ContinuousSpace  &space = solver.space;
    const std::size_t n     = graph.n_unknowns;
    space.values            = 0.;
    double *const values    = space.values.begin();
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      for (std::size_t k = 0; k < space.shapes.size(); ++k)
        values[space.nodes_of(cell)[k]] +=
          graph.weights[cell] *
          std::inner_product(&residual[cell * n],
                             &residual[cell * n] + n,
                             space.shapes[k].moments.begin(),
                             0.);
    solver.solve();
    for (std::size_t cell = 0; cell < graph.size(); ++cell)
      for (std::size_t k = 0; k < space.shapes.size(); ++k)
        add_multiple(n,
                     values[space.nodes_of(cell)[k]],
                     space.shapes[k].unknowns.begin(),
                     &x[cell * n]);
  }
} // namespace DDG::internal
