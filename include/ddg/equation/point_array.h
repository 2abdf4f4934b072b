#ifndef ddg_equation_point_array_h
#define ddg_equation_point_array_h

#include <array>

namespace DDG
{
  namespace internal
  {
    class PointMemory;
  }
  /**
   * The points at which a coefficient is wanted, one array for each variable.
   * An array that the coefficient does not depend on may be null.
   */
  template <int dim>
  struct PointArray
  {
    /** The number of points. */
    unsigned int size = 0;
    /** The solution; within the bounds while the limiter is on. */
    const double *u = nullptr;
    /** The coordinates. */
    std::array<const double *, dim> x = {};
    /** The time, the same at every point. */
    double time = 0.;

    /** Each point's active cell index. See Dependence::on_cell. */
    const unsigned int *cell = nullptr;

    /** The material id of each point's cell. */
    const unsigned int *material = nullptr;

    /** For the source in a system of several unknowns: the array of each,
     * within its bounds. Otherwise it is null. */
    const double *const *unknowns = nullptr;

    /** How many those are, for a law that reads a gradient or a flux. Their
     * arrays then follow. */
    unsigned int n_unknowns = 0;

    /** Where the library's formulas keep what depends on these points alone. */
    internal::PointMemory *memory = nullptr;
  };

  /**
   * What a coefficient depends on. Ruling a variable out saves evaluations.
   */
  struct Dependence
  {
    /** On u. */
    bool on_solution = true;
    /** On x. */
    bool on_position = true;
    /** On t. */
    bool on_time = true;

    /**
     * On the cell or its material id; this needs on_position too. Such a
     * coefficient may have two values on a face, and is asked for both.
     */
    bool on_cell = false;
  };
} // namespace DDG

#endif
