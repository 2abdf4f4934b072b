#ifndef ddg_operator_fused_potentials_h
#define ddg_operator_fused_potentials_h

#include "batch_tables.h"
#include "boundary_tables.h"

#include "operator/discretization.h"

namespace DDG::internal::fused
{
  /**
   * The Kirchhoff potential of a stage's source, laid out as a solution. The
   * kernel's diffusion reads it through a Pass of its own. Each chunk is found
   * just before a neighbour needs it.
   */
  template <int dim>
  class Potentials
  {
  public:
    Potentials(const KirchhoffForm<dim> &form,
               const Kernel             &kernel,
               const Layout<dim>        &layout,
               const BatchTables<dim>   &tables);

    /** Makes Pass::diffusive, from a @p pass that is otherwise complete. */
    void
    start_stage(const StageRequest        &request,
                const BoundaryTables<dim> &boundary,
                Pass                      &pass);

    /** Unless chunk number @p c has it already. */
    void
    find(const Pass &pass, const std::size_t c)
    {
      if (std::exchange(is_found[c], 1) == 0)
        compute(pass, c);
    }

  private:
    void
    compute(const Pass &pass, const std::size_t c);

    const KirchhoffForm<dim> &form;
    const Kernel             &kernel;
    const Layout<dim>        &layout;
    const BatchTables<dim>   &tables;

    /** See StageRequest::point_values. */
    const double *point_values = nullptr;
    Array<double> values, of_other_law, samples;

    /** For each chunk, a material for each law in it. */
    std::vector<std::vector<unsigned int>> materials;
    std::vector<char>                      is_found;
    Pass                                   diffusive = {};
    Chunk                                  chunk     = {};
  };
} // namespace DDG::internal::fused

#endif
