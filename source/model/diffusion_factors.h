#ifndef ddg_model_diffusion_factors_h
#define ddg_model_diffusion_factors_h

#include <ddg/equation/equation.h>

#include <functional>
#include <map>
#include <vector>

namespace DDG::internal
{
  /** A diffusion as a product a(u) D(x, t), where each material has its *law*
   * a. */
  template <int dim>
  struct DiffusionFactors
  {
    struct Law
    {
      /** Its diffusion is a. */
      std::shared_ptr<const Equation<dim>> a;

      /** The integral of a, if that is what the user gave. */
      std::function<double(double)> potential = {};
    };

    /** A material that is not listed has the first. */
    unsigned int
    law_of(const unsigned int material) const
    {
      const auto entry = by_material.find(material);
      return entry == by_material.end() ? 0 : entry->second;
    }

    std::vector<Law> laws;

    /** Its diffusion is D. */
    std::shared_ptr<const Equation<dim>> linear;

    std::map<unsigned int, unsigned int> by_material = {};
  };
} // namespace DDG::internal

#endif
