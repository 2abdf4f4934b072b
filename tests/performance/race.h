#ifndef ddg_tests_performance_race_h
#define ddg_tests_performance_race_h

#include <deal.II/base/function.h>

#include <deal.II/grid/tria.h>

#include <functional>
#include <map>

namespace DDG::performance
{
  /** A problem that both we and the Peer solve, and the errors to reach. */
  struct Race
  {
    using Formula = std::function<double(const dealii::Point<2> &)>;

    /** $u_t = \Delta u$, $u_t = \Delta u^2$, or one turn a unit of time around
     * the middle of the unit square. */
    enum Model
    {
      heat,
      porous_medium,
      rotation
    };

    static dealii::Tensor<1, 2>
    velocity(const dealii::Point<2> &x)
    {
      return 2. * dealii::numbers::PI *
             dealii::Point<2>(0.5 - x[1], x[0] - 0.5);
    }

    std::string                                  name;
    Model                                        model;
    Formula                                      initial_value;
    std::map<dealii::types::boundary_id, double> dirichlet;
    double                                       duration;

    /** The error is the L2 distance from the first, or without that the error
     * of the mass relative to the second. */
    Formula exact;
    double  exact_mass;

    /** From the largest to the least. */
    std::vector<double> given_errors;

    /** Makes ever finer meshes. */
    std::function<void(unsigned int, dealii::Triangulation<2> &)> make_mesh;

    /** How many meshes to try once one is accurate enough, itself included. */
    unsigned int n_accurate_meshes;
  };

  /** Those of docs/performance.md. */
  std::vector<Race>
  races();
} // namespace DDG::performance

#endif
