#ifndef ddg_time_paper_theorems_h
#define ddg_time_paper_theorems_h

#include <ddg/scheme/scheme.h>

#include <deal.II/base/quadrature.h>

#include <deal.II/grid/tria.h>

// The tools of the proofs of Chen, Huang and Yan, for comparison. The solver
// itself uses the sharp StepLimit.
namespace DDG
{
  /**
   * The rule of the paper's appendix, on deal.II's reference triangle: the mean
   * of three collapsed Gauss-Lobatto x Gauss-Radau rules. It is exact for
   * quadratics and has positive weights. Its 24 points include the midpoints of
   * the edges, and the vertices with 2/81 of the area each.
   */
  class QLobattoRadauSimplex : public dealii::Quadrature<2>
  {
  public:
    QLobattoRadauSimplex();
  };

  /**
   * The step bound of Theorem 3.1, for A = 1 and FaceLength::midpoint, from the
   * mesh's extreme angles and smallest cell. As printed, it is zero on a mesh
   * with a right angle, and negative on one with an obtuse angle.
   *
   * Throws ExcInvalidInput if the scheme's betas are outside the theorem's
   * range.
   */
  double
  theorem_3_1_step(const dealii::Triangulation<2> &triangulation,
                   const Scheme                   &scheme = {});

  /**
   * The step bound of Theorem 3.2, for |A n| = 1 and FaceLength::ray. @p w0 is
   * the least weight of the proof's quadrature rule, which the paper leaves
   * open.
   *
   * Throws ExcInvalidInput if the scheme's betas are outside the theorem's
   * range.
   */
  double
  theorem_3_2_step(const dealii::Triangulation<2> &triangulation,
                   const double                    w0,
                   const Scheme                   &scheme = {});
} // namespace DDG

#endif
