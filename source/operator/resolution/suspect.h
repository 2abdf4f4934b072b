#ifndef ddg_operator_resolution_suspect_h
#define ddg_operator_resolution_suspect_h

#include "base/saved_state.h"
#include "grid/grid.h"

namespace DDG::internal
{
  /** One part of the error in space: how large it is, where it is worst, and
   * what lies behind it. It is the same on all ranks. */
  template <int dim>
  struct Suspect
  {
    /** Checkpoints store these numbers. */
    enum Cause
    {
      steep_solution,
      initial_value,
      dirichlet_value,
      source,
      point_source,
      diffusion,
      flow,
      thin_layer,
      thin_front
    };

    /** On all ranks together: take the place of the rank with the highest @p
     * score. */
    void
    agree(const Communicator &comm, const double score)
    {
      struct Entry
      {
        double                  score, width;
        std::array<double, dim> x;
        Cause                   cause;
        unsigned int            boundary;
      };
      const auto all = comm.join(
        std::vector<Entry>{{score, width, as_array(x), cause, boundary}});
      const Entry &worst = *std::max_element(
        all.begin(), all.end(), [](const Entry &a, const Entry &b) {
          return std::tie(a.score, a.x) < std::tie(b.score, b.x);
        });
      x = as_point(worst.x);
      std::tie(width, cause, boundary) =
        std::tie(worst.width, worst.cause, worst.boundary);
    }

    void
    transfer(const std::string &name, SavedState &state)
    {
      unsigned int number = cause;
      state(name + " error", error);
      state(name + " cause", number);
      state(name + " boundary", boundary);
      state(name + " width", width);
      state(name + " spread", spread);
      for (unsigned int d = 0; d < dim; ++d)
        state(name + " at " + "xyz"[d], x[d]);
      cause = Cause(std::min<unsigned int>(number, thin_front));
    }

    double             error = 0.;
    dealii::Point<dim> x     = {};
    Cause              cause = steep_solution;

    /** The id of a Dirichlet value's boundary. */
    unsigned int boundary = 0;

    /** That of a front, and otherwise of the cell. */
    double width = 0.;

    /** The mean of the error's size, over its root mean square. */
    double spread = 1.;
  };

  /** The side of a cube that simplices_in_cube() cells of this volume fill. */
  template <int dim>
  double
  width_of(const Simplex<dim> &simplex)
  {
    return std::pow(simplices_in_cube(dim) * simplex.cell_volume, 1. / dim);
  }
} // namespace DDG::internal

#endif
