#include "located_points.h"

#include "grid/source_places.h"

namespace DDG::internal
{
  namespace
  {
    /** A box that holds a @p patch, and all within a @p share of its size. */
    template <int dim, int k>
    Box
    box_around_patch(const Patch<dim, k> &patch, const double share)
    {
      Box box = box_at(position_of(patch.corners[0]));
      for (const auto &corner : patch.corners)
        for (unsigned int d = 0; d < dim; ++d)
          box[d] = hull(box[d], corner[d]);

      double margin = share * diagonal_of(box);
      for (unsigned int e = 0; patch.is_curved && e < patch.bulges.size(); ++e)
        margin += patch.bulges[e].norm();
      for (unsigned int d = 0; d < dim; ++d)
        box[d] = {box[d].lower - margin, box[d].upper + margin};
      return box;
    }
  } // namespace

  template <int dim>
  void
  LocatedPoints<dim>::locate(const std::shared_ptr<const Grid<dim>> &shared)
  {
    if (searched.lock() == shared)
      return;
    const Grid<dim> &grid = *shared;
    sites.emplace(grid.element);
    numbers.clear();

    std::vector<Box> boxes;
    boxes.reserve(points.size());
    for (const dealii::Point<dim> &x : points)
      boxes.push_back(box_at(position_of(x)));
    const BoxTree tree(boxes);

    // A cell counts once, although several of its parts may hold a point.
    std::vector<double>       none, counts(points.size(), 0.);
    std::vector<unsigned int> last_cell(points.size(), no_place);
    for (unsigned int place = 0; place < grid.simplices.size(); ++place)
      for (const std::size_t p : tree.meeting(
             box_around_patch(grid[place].patch(), dim * margin_of_faces),
             points.size()))
        if (const auto x = find_in_cell(
              grid.element, grid.map(grid[place]), points[p], margin_of_faces);
            x &&
            std::exchange(last_cell[p], grid[place].index) != grid[place].index)
          {
            sites->add(place, *x);
            numbers.push_back(p);
            ++counts[p];
          }
    grid.comm.reduce(none, counts);
    if (std::count(counts.begin(), counts.end(), 0.) > 0)
      add_nearest_sites(grid, tree, counts);
    searched = shared;
  }

  template <int dim>
  void
  LocatedPoints<dim>::add_nearest_sites(const Grid<dim>           &grid,
                                        const BoxTree             &tree,
                                        const std::vector<double> &counts)
  {
    // A point may lie outside a face by this share of its diameter, which is
    // about how far an arc of one radian leaves its chord.
    constexpr double reach = 0.125;

    struct Candidate
    {
      std::size_t      point;
      double           distance;
      unsigned int     place;
      Coordinates<dim> x;
    };
    std::vector<Candidate> candidates;
    std::vector<double>    none, nearness(points.size(), -infinity);
    for (const auto &side : grid.boundary_faces)
      {
        const Face<dim> face = grid[side.place].face(side.face);
        for (const std::size_t p :
             tree.meeting(box_around_patch(face, reach), points.size()))
          if (counts[p] == 0.)
            {
              const SimplexPoint<dim - 1> point = face.nearest(points[p]);
              const double distance = points[p].distance(face.at(point));
              if (!(distance <= reach * face.diameter()))
                continue;
              candidates.push_back(
                {p,
                 distance,
                 side.place,
                 grid.element.parts[grid[side.place].part].position_on(
                   side.face, point)});
              nearness[p] = std::max(nearness[p], -distance);
            }
      }

    // The nearest face may be another rank's. Faces that tie all count.
    grid.comm.reduce(nearness, none);
    for (const Candidate &own : candidates)
      if (own.distance <= (1. + margin_of_faces) * -nearness[own.point])
        {
          sites->add(own.place, own.x);
          numbers.push_back(own.point);
        }
  }

  template <int dim>
  double
  LocatedPoints<dim>::n_cells(const std::shared_ptr<const Grid<dim>> &grid)
  {
    locate(grid);
    std::set<unsigned int> cells;
    for (const auto &site : sites->list)
      cells.insert((*grid)[site.place].index);
    return grid->comm.sum(double(cells.size()));
  }

  template <int dim>
  std::vector<std::optional<double>>
  LocatedPoints<dim>::values(const SolutionView<dim> &view,
                             const Observable<dim>   &f)
  {
    if (points.empty())
      return {};
    locate(view.grid);
    const std::vector<double> own = f.values(view, *sites);

    std::vector<double> none, sums(2 * points.size(), 0.);
    for (std::size_t k = 0; k < own.size(); ++k)
      {
        sums[2 * numbers[k]] += own[k];
        sums[2 * numbers[k] + 1] += 1.;
      }
    view.grid->comm.reduce(none, sums);

    std::vector<std::optional<double>> result(points.size());
    for (std::size_t p = 0; p < points.size(); ++p)
      if (sums[2 * p + 1] > 0.)
        result[p] = sums[2 * p] / sums[2 * p + 1];
    return result;
  }

  template <int dim>
  std::vector<double>
  LocatedPoints<dim>::all_values(const SolutionView<dim> &view,
                                 const Observable<dim>   &f,
                                 const std::string       &name)
  {
    std::vector<double> all;
    for (const std::optional<double> &value : values(view, f))
      {
        AssertThrow(value,
                    ExcInvalidInput("",
                                    name,
                                    ": the point ",
                                    to_string(points[all.size()]),
                                    " lies outside the mesh."));
        all.push_back(*value);
      }
    return all;
  }

  template class LocatedPoints<1>;
  template class LocatedPoints<2>;
  template class LocatedPoints<3>;
} // namespace DDG::internal
