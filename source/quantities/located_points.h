#ifndef ddg_quantities_located_points_h
#define ddg_quantities_located_points_h

#include "data/box_tree.h"
#include "observable.h"

namespace DDG::internal
{
  /**
   * Points in space, and the cells that hold them. A point on a face lies in
   * several, and a function there is the mean of their values. One just outside
   * the mesh, as at a curved wall, takes the nearest place on the boundary.
   *
   * The cells are found again whenever the grid has changed. All ranks must
   * make the same calls.
   */
  template <int dim>
  class LocatedPoints
  {
  public:
    explicit LocatedPoints(std::vector<dealii::Point<dim>> points)
      : points(std::move(points))
    {
    }

    /** The values of @p f, with nothing for a point that lies outside the
     * mesh. */
    std::vector<std::optional<double>>
    values(const SolutionView<dim> &view, const Observable<dim> &f);

    /** The same, but it throws for such a point, after the words @p name. */
    std::vector<double>
    all_values(const SolutionView<dim> &view,
               const Observable<dim>   &f,
               const std::string       &name);

    /** About how many cells hold a point. */
    double
    n_cells(const std::shared_ptr<const Grid<dim>> &grid);

    const std::vector<dealii::Point<dim>> points;

  private:
    void
    locate(const std::shared_ptr<const Grid<dim>> &grid);

    /** For each point whose entry in @p counts is zero, add the nearest places
     * on the boundary, if they are close. */
    void
    add_nearest_sites(const Grid<dim>           &grid,
                      const BoxTree             &tree,
                      const std::vector<double> &counts);

    std::weak_ptr<const Grid<dim>> searched;
    std::optional<Sites<dim>>      sites;

    /** The point of each site. */
    std::vector<std::size_t> numbers;
  };
} // namespace DDG::internal

#endif
