#ifndef ddg_model_velocity_velocity_table_h
#define ddg_model_velocity_velocity_table_h

#include <boost/range/iterator_range_core.hpp>

#include "grid/grid.h"

namespace DDG::internal
{
  /** A velocity b at the quadrature points of a Grid, for the ghosts too. */
  template <int dim>
  class VelocityTable
  {
  public:
    using Vector = dealii::Tensor<1, dim>;

    /** A table for no cells. */
    VelocityTable() = default;

    /** A velocity of zero on a @p grid. */
    explicit VelocityTable(const Grid<dim> &grid)
      : insides(grid.n_cells() * grid.element.rule.size())
      , normals(grid.n_places() * grid.element.n_face_points())
      , n_inside(grid.element.rule.size())
      , n_on_face(grid.element.face_rule.size())
      , n_faces(grid.element.n_outer_faces)
    {
    }

    /** At the points of the rule, by Simplex::cell. */
    boost::iterator_range<Vector *>
    inside(const std::size_t cell)
    {
      return {&insides[cell * n_inside], &insides[cell * n_inside] + n_inside};
    }

    const Vector *
    inside(const std::size_t cell) const
    {
      return &insides[cell * n_inside];
    }

    /** b.n on an outer face. The neighbour must hold exactly the opposite. */
    boost::iterator_range<double *>
    normal(const std::size_t place, const unsigned int face)
    {
      double *const first = &normals[(place * n_faces + face) * n_on_face];
      return {first, first + n_on_face};
    }

    const double *
    normal(const std::size_t place, const unsigned int face) const
    {
      return &normals[(place * n_faces + face) * n_on_face];
    }

    void
    set_normal(const std::size_t  place,
               const unsigned int face,
               const double       value)
    {
      std::fill_n(normal(place, face).begin(), n_on_face, value);
    }

    bool
    crosses(const std::size_t place, const unsigned int face) const
    {
      return std::any_of(normal(place, face),
                         normal(place, face) + n_on_face,
                         [](const double b) { return b != 0.; });
    }

    /**
     * The largest speed on this rank, in the 1-norm and from one point of each
     * cell.
     */
    double
    largest_speed() const
    {
      double most = 0.;
      for (std::size_t i = 0; i < insides.size(); i += n_inside)
        most = std::max(most, l1_size(insides[i]));
      return most;
    }

    void
    update_ghosts(const Grid<dim> &grid)
    {
      grid.update_ghost_cells(insides, n_inside);
      internal::update_ghosts(grid.halo, normals, n_faces * n_on_face);
    }

    /** Become @p factor times an @p other. */
    void
    assign(const double factor, const VelocityTable &other)
    {
      *this = other;
      for (double &rate : well_rates)
        rate *= factor;
      for (Vector &b : insides)
        b *= factor;
      for (double &b : normals)
        b *= factor;
    }

    /** All samples, one cell or face after the other. */
    std::vector<Vector> insides;
    std::vector<double> normals;

    /**
     * Whether each cell's net outflow is zero, or its share of a well's. The
     * operators then transport only u's difference from the cell's mean, which
     * changes no mean, and keeps a constant exactly constant whatever the
     * samples inside are.
     */
    bool is_solenoidal = false;

    /** See Wells::rates(). */
    std::vector<double> well_rates;

  private:
    std::size_t n_inside = 0, n_on_face = 0, n_faces = 0;
  };
} // namespace DDG::internal

#endif
