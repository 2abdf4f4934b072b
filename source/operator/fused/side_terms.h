#ifndef ddg_operator_fused_side_terms_h
#define ddg_operator_fused_side_terms_h

#include "model/analysis/local_terms.h"
#include "model/interface_fluxes.h"
#include "solutions.h"

namespace DDG::internal::fused
{
  /** Hands the kernel the terms that only a few cells have, and that are found
   * one cell at a time: InterfaceFluxes and LocalTerms. */
  template <int dim>
  class SideTerms
  {
  public:
    /** The @p form may be null. */
    SideTerms(const Problem<dim>       &problem,
              const KirchhoffForm<dim> *form,
              const Layout<dim>        &layout);

    /** Call it after KirchhoffForm::prepare(). */
    void
    start_stage(const Pass         &pass,
                const double        time,
                const Continuation &beyond);

    /** Chunk::side_terms of chunk number @p c, once the potentials around it
     * are found. */
    const double *
    on_chunk(const Pass &pass, const std::size_t c)
    {
      return cells[c].empty() ? nullptr : find(pass, c);
    }

    LocalTerms<dim> local_terms;

  private:
    const double *
    find(const Pass &pass, const std::size_t c);

    const Layout<dim>   &layout;
    InterfaceFluxes<dim> interfaces;

    /** For each chunk, those that have any such terms. */
    std::vector<std::vector<unsigned int>> cells;
    Array<double>                          terms;
  };
} // namespace DDG::internal::fused

#endif
