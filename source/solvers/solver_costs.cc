#include "solver_costs.h"

namespace DDG::internal
{
  double
  SolverCosts::of(const SolverUse use) const
  {
    // So many solves use one matrix, as counted on the shipped cases.
    constexpr double solves_of_search = 3., solves_of_steps = 40.;
    return assembly + factorization +
           (use == SolverUse::once   ? exact_solve :
            use == SolverUse::search ? solves_of_search * exact_solve :
                                       solves_of_steps * solve);
  }

  SolverCosts
  MatrixSize::costs(const SolverKind kind) const
  {
    // All figures are measured. They are for quadratic triangles, and grow with
    // the square of a block's rows.
    constexpr double assembly = 400., sketch_setup = 300.,
                     galerkin_setup = 400.;

    // What Trilinos takes to start, on the whole mesh.
    constexpr double start = 1.5e6;

    const double n = n_cells, rows = n_unknowns / 6., entries = rows * rows;
    SolverCosts  own;
    if (kind == SolverKind::direct)
      {
        // Beyond so many cells, the factors of a plane mesh leave the cache.
        constexpr double cached_cells = 5000.;

        // The fill of the factors grows with the mesh, except on a line. For
        // each cell, a factorisation costs about sqrt(n) in the plane, and n in
        // space.
        std::tie(own.solve, own.factorization) =
          dimension == 1 ?
            std::pair(8., 80.) :
          dimension == 2 ?
            std::pair(8. + 0.3 * std::sqrt(n),
                      80. + 4. * std::sqrt(n) * (1. + n / cached_cells)) :
            std::pair(6. * std::cbrt(n), 80. + 2. * n);
        own.exact_solve = own.solve *= entries;
        own.factorization *= entries * rows;
        own.assembly = assembly * entries;
        return own;
      }

    // The iterations for a stage, and for ten digits.
    const bool   is_free   = kind == SolverKind::matrix_free;
    const double for_stage = is_free ? 7. : 3.,
                 for_exact = (is_free ? 24. : 12.) * (dimension == 3 ? 2. : 1.);
    own.iteration          = (is_free ? 18. : 85.) * entries;
    own.solve              = for_stage * own.iteration;
    own.exact_solve        = for_exact * own.iteration;
    own.factorization =
      (is_free ? sketch_setup : galerkin_setup) * entries + start / n;
    own.assembly = is_free ? 0. : assembly * entries;
    return own;
  }

  SolverKind
  MatrixSize::best(const SolverUse use) const
  {
    const SolverKind iterative =
      has_sketch ? SolverKind::matrix_free : SolverKind::multigrid;
    // The factors of a line have no more entries than its matrix.
    return dimension == 1 || (can_be_factored() &&
                              n_ranks * costs(SolverKind::direct).of(use) <=
                                costs(iterative).of(use)) ?
             SolverKind::direct :
             iterative;
  }

  // The figures are bytes for each quadratic simplex. Those of the factors grow
  // with the fill, as log(n) in the plane and the cube root of n in space, and
  // each rank holds all of them.
  double
  MatrixSize::memory(const SolverKind kind) const
  {
    return block() * block() * n_cells *
           (kind == SolverKind::matrix_free ?
              (dimension == 2 ? 4300. : 9000.) :
            kind == SolverKind::multigrid ?
              (dimension == 2 ? 4700. : 11500.) :
              n_ranks * (dimension == 1 ? 3000. :
                         dimension == 2 ? 1000. * std::log2(n_cells + 1.) :
                                          5000. * std::cbrt(n_cells)));
  }

  bool
  MatrixSize::can_be_factored(const double share) const
  {
    // The factors of so many quadratic cells take a few gigabytes.
    constexpr double most_triangles = 2e5, most_tetrahedra = 1e4;
    return dimension == 1 ||
           share * n_cells * block() * block() <=
             (dimension == 2 ? most_triangles : most_tetrahedra);
  }
} // namespace DDG::internal
