#ifndef ddg_equation_regional_function_h
#define ddg_equation_regional_function_h

#include <deal.II/base/function.h>

#include <map>
#include <memory>

namespace DDG::internal
{
  /**
   * A function for each of some materials, and zero on the others. It has no
   * values of its own: project() and automatic_bounds() ask on_material().
   */
  struct RegionalFunction : dealii::Function<2>
  {
    std::map<dealii::types::material_id,
             std::shared_ptr<const dealii::Function<2>>>
      pieces;
  };

  inline const dealii::Function<2> &
  on_material(const dealii::Function<2>       &function,
              const dealii::types::material_id material)
  {
    static const dealii::Functions::ZeroFunction<2> zero;
    const auto *regional = dynamic_cast<const RegionalFunction *>(&function);
    if (regional == nullptr)
      return function;
    const auto piece = regional->pieces.find(material);
    return piece == regional->pieces.end() ? zero : *piece->second;
  }
} // namespace DDG::internal

#endif
