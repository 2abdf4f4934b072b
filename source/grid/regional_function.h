#ifndef ddg_grid_regional_function_h
#define ddg_grid_regional_function_h

#include <deal.II/base/function.h>

#include <map>
#include <memory>

namespace DDG::internal
{
  /**
   * A function for each of some materials, and zero on the others. It has no
   * values of its own: project() and automatic_bounds() ask on_material().
   */
  template <int dim>
  struct RegionalFunction : dealii::Function<dim>
  {
    std::map<dealii::types::material_id,
             std::shared_ptr<const dealii::Function<dim>>>
      pieces;
  };

  template <int dim>
  const dealii::Function<dim> &
  on_material(const dealii::Function<dim>     &function,
              const dealii::types::material_id material)
  {
    static const dealii::Functions::ZeroFunction<dim> zero;
    const auto                                       *regional =
      dynamic_cast<const RegionalFunction<dim> *>(&function);
    if (regional == nullptr)
      return function;
    const auto piece = regional->pieces.find(material);
    return piece == regional->pieces.end() ? zero : *piece->second;
  }
} // namespace DDG::internal

#endif
