#ifndef ddg_mesh_mesh_description_h
#define ddg_mesh_mesh_description_h

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

#include <algorithm>
#include <map>

namespace DDG::internal
{
  /** Two vertex numbers, the smaller first. */
  using Edge = std::pair<unsigned int, unsigned int>;

  inline Edge
  make_edge(const unsigned int a, const unsigned int b)
  {
    return std::minmax(a, b);
  }

  /**
   * A single-level mesh as plain lists.
   */
  struct MeshDescription
  {
    std::vector<dealii::Point<2>>              vertices;
    std::vector<dealii::CellData<2>>           cells;
    std::map<Edge, dealii::types::boundary_id> boundary_ids;

    void
    add_cell(const std::array<unsigned int, 3> &corners,
             const dealii::types::material_id   material_id = 0)
    {
      cells.emplace_back(3);
      cells.back().vertices.assign(corners.begin(), corners.end());
      cells.back().material_id = material_id;
    }

    /** The corners run anticlockwise. */
    void
    add_quadrilateral(const std::array<unsigned int, 4> &corners,
                      const dealii::types::material_id   material_id = 0)
    {
      cells.emplace_back(4);
      cells.back().vertices = {corners[0], corners[1], corners[3], corners[2]};
      cells.back().material_id = material_id;
    }

    /**
     * Ids of edges inside the domain are passed over.
     */
    void
    create(dealii::Triangulation<2> &triangulation) const
    {
      triangulation.create_triangulation(vertices, cells, {});
      for (const auto &face : triangulation.active_face_iterators())
        if (face->at_boundary())
          {
            const auto entry = boundary_ids.find(
              make_edge(face->vertex_index(0), face->vertex_index(1)));
            if (entry != boundary_ids.end())
              face->set_boundary_id(entry->second);
          }
    }
  };
} // namespace DDG::internal

#endif
