#ifndef ddg_grid_refined_curves_h
#define ddg_grid_refined_curves_h

#include <unordered_map>

#include "owned_cells.h"

namespace DDG::internal
{
  /**
   * The curved edges of a mesh while a LocalRefinement splits it. A new edge on
   * a manifold follows that. Any other follows its parent's quadratic map, so
   * that the children fill the parent.
   */
  template <int dim>
  class RefinedCurves
  {
  public:
    using Vertices = std::array<unsigned int, dim + 1>;

    /** A child's vertices, each as the middle of two of its parent's. */
    using Child = std::array<std::array<unsigned int, 2>, dim + 1>;

    /** Without a @p mapping all edges are straight. */
    RefinedCurves(const dealii::Mapping<dim>       *mapping,
                  const dealii::Triangulation<dim> &coarse);

    dealii::Tensor<1, dim>
    bulge(const unsigned int a, const unsigned int b) const;

    /** Add the edges of one @p child, whose vertices lie at the @p ends of its
     * @p parent's. */
    void
    add_child(const std::vector<dealii::Point<dim>> &vertices,
              const Vertices                        &parent,
              const Child                           &ends,
              const Vertices                        &child);

    /** Once all children have been added. */
    void
    finish_level();

  private:
    struct Level
    {
      /** By edge_key(). */
      std::unordered_map<std::uint64_t, dealii::Tensor<1, dim>> bulges;

      /** By the vertices of an edge, a face or a cell. */
      std::map<std::set<unsigned int>, const dealii::Manifold<dim> *> manifolds;
    };

    Level level, children;
  };
} // namespace DDG::internal

#endif
