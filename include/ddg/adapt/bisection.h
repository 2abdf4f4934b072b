#ifndef ddg_adapt_bisection_h
#define ddg_adapt_bisection_h

#include <ddg/stage/stage.h>

#include <deal.II/lac/vector.h>

namespace DDG
{
  /**
   * Make a new mesh of straight lines, triangles or tetrahedra, on which each
   * cell of the @p present one has become about as many as its entry in @p
   * pieces says. An entry below one asks for larger cells. Only those of owned
   * cells are read, by their active indices.
   *
   * The @p fine mesh is made by bisecting the @p coarse one, which is serial
   * and has the same domain. It has no hanging nodes, and keeps the materials,
   * the boundary ids and the periodic sides. It must be empty, and either plain
   * or fully distributed. All ranks must call this together.
   */
  template <int dim>
  void
  bisect(const dealii::Triangulation<dim> &coarse,
         const dealii::Triangulation<dim> &present,
         const dealii::Vector<double>     &pieces,
         dealii::Triangulation<dim>       &fine);

  /**
   * The projection of the solution @p u of one stage onto the mesh of another.
   * It has the same mass, and lies within the bounds that the stage @p to has
   * at that @p time.
   *
   * Both need the same domain, element and ranks, straight simplices, and a
   * capacity that is the same everywhere. All ranks must call this together.
   */
  template <int dim>
  SolutionVector
  transfer(Stage<dim>           &from,
           const SolutionVector &u,
           Stage<dim>           &to,
           const double          time);
} // namespace DDG

#endif
