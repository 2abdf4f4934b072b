#ifndef ddg_model_analysis_mesh_surveys_h
#define ddg_model_analysis_mesh_surveys_h

#include "grid/source_places.h"
#include "survey.h"

// Surveys of a grid's simplices and faces. The grid must outlive them.
namespace DDG::internal
{
  /** A @p simplex at one time, and for any u. */
  template <int dim, int k>
  Region
  region_of(const Patch<dim, k> &simplex, const double time = NAN)
  {
    std::array<Place, k + 1> places;
    for (std::size_t i = 0; i < places.size(); ++i)
      places[i] = place_of(simplex.corners[i], time);
    Region region = Region::simplex(places.data(), k);
    if (simplex.is_curved)
      {
        Region::Bulges bulges = {};
        for (unsigned int e = 0; e < simplex.bulges.size(); ++e)
          for (unsigned int d = 0; d < dim; ++d)
            bulges[d][e] = simplex.bulges[e][d];
        region.bulges = std::make_shared<const Region::Bulges>(bulges);
      }
    return region;
  }

  /** A Survey of the owned simplices, in which an item's number is its
   * place. */
  template <int dim>
  Survey
  survey_cells(const SharedOutlines &outlines, const Grid<dim> &grid)
  {
    return Survey(
      outlines, grid.simplices.size(), [&grid](const std::size_t place) {
        return Survey::Item{region_of(grid[place].patch()),
                            grid[place].material};
      });
  }

  /** The same, but the parts of a cube overlap at its centre. So a jump along
   * the faces between them shows too. */
  template <int dim>
  Survey
  survey_whole_cells(const SharedOutlines &outlines, const Grid<dim> &grid)
  {
    // The parts overlap by this share of their height. Any share would do that
    // keeps them inside their cell.
    static constexpr double overlap = 0.25;
    return Survey(
      outlines, grid.simplices.size(), [&grid](const std::size_t place) {
        Patch<dim, dim> patch = grid[place].patch();
        if (grid.element.is_cube())
          {
            unsigned int centre = dim * (dim + 1) / 2;
            for (unsigned int k = 0; k < dim; ++k)
              centre -= face_vertex<dim>(0, k);
            patch.corners[centre] +=
              overlap * (patch.corners[centre] - grid[place].face(0).centre());
          }
        return Survey::Item{region_of(patch), grid[place].material};
      });
  }

  template <int dim>
  Survey
  survey_faces(const SharedOutlines         &outlines,
               const std::vector<Face<dim>> &faces)
  {
    return Survey(outlines, faces.size(), [faces](const std::size_t i) {
      return Survey::Item{region_of(faces[i]), 0};
    });
  }

  /** The formula of @p outlines that has a Break on a simplex, or null. */
  inline const IntervalProgram *
  rough_formula(const SharedOutlines &outlines,
                const unsigned int    material,
                Region                region,
                const double          fineness)
  {
    const IntervalProgram *formula =
      outlines ? outlines->on(material) : nullptr;
    if (formula == nullptr || !formula->breaks_in_space)
      return nullptr;
    thread_local Reading reading;
    region.fineness = fineness;
    formula->read(region, reading);
    return reading.breaks.empty() ? nullptr : formula;
  }
} // namespace DDG::internal

#endif
