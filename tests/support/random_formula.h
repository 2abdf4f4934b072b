#ifndef ddg_tests_support_random_formula_h
#define ddg_tests_support_random_formula_h

#include <string>

#include "random.h"

namespace DDG::testing
{
  /** In u, x, y and t, and finite everywhere. A @p wild one also has poles, NaN
   * and large arguments. */
  std::string
  random_formula(Random            &random,
                 const unsigned int depth,
                 const bool         wild = false);
} // namespace DDG::testing

#endif
