#ifndef ddg_run_results_derived_fields_h
#define ddg_run_results_derived_fields_h

#include "quantities/observable.h"
#include "run/case.h"

namespace DDG::internal
{
  /** The name of an unknown's content in the VTU files. */
  inline std::string
  content_array(const UnknownEntries &unknown)
  {
    return unknown.is_declared ? unknown.name + "_content" : "content";
  }

  /** The fields of Output/Derived, and the context in which all formulas of the
   * results are read. */
  template <int dim>
  class DerivedFields
  {
  public:
    DerivedFields(const Parameters &parameters, const Case<dim> &setup);

    /** A formula of the solution, under the @p name of its entry. */
    Observable<dim>
    read(const std::string    &name,
         const std::string    &text,
         const FormulaContext &own_context) const;

    struct Field
    {
      std::string name;

      /** A vector has one for each coordinate. */
      std::vector<Observable<dim>> components;
      bool                         is_vector;
    };

    std::vector<Field> fields;

    /** It has gradients, fluxes and the fields' names. */
    FormulaContext context;

  private:
    const bool has_fluxes;
  };
} // namespace DDG::internal

#endif
