#include "random_formula.h"

#include <vector>

namespace DDG::testing
{
  std::string
  random_formula(Random &random, const unsigned int depth, const bool wild)
  {
    static const std::vector<std::string> leaves     = {"u",
                                                        "x",
                                                        "y",
                                                        "t",
                                                        "pi",
                                                        "2",
                                                        "0.37",
                                                        "1e-1",
                                                        "3*u",
                                                        "x^2",
                                                        "y^3",
                                                        "u^4",
                                                        "(2*t + 1)",
                                                        "(1 - x)"};
    static const std::vector<std::string> forms      = {"(# + #)",
                                                        "(# - #)",
                                                        "(# * #)",
                                                        "(# / (2 + abs(#)))",
                                                        "(-(#))",
                                                        "(#)^2",
                                                        "(#)^3",
                                                        "sin(#)^7",
                                                        "cos(#)^32",
                                                        "(2 + sin(#))^-3",
                                                        "abs(#)^0.5",
                                                        "(t < 1 ? # : t)",
                                                        "(sin(t) * #)",
                                                        "pow(abs(#), 1.5)",
                                                        "sqrt(abs(#))",
                                                        "sin(#)",
                                                        "tanh (#)",
                                                        "exp(-abs(#))",
                                                        "log(1 + abs(#))",
                                                        "atan2(#, 1 + abs(#))",
                                                        "min(#, #)",
                                                        "max(#, #, #)",
                                                        "sum(#, #)",
                                                        "avg(#, #, #)",
                                                        "if(x < #, #, #)",
                                                        "(y >= # ? # : #)",
                                                        "(u > # && x <= #)",
                                                        "(u != # || y == #)",
                                                        "((u > #) & (x < #))",
                                                        "((u > #) | (x < #))",
                                                        "floor(x + #)",
                                                        "erfc(#)"};
    static const std::vector<std::string> wild_forms = {
      "(# / #)",      "sqrt(#)",        "log(#)",          "log10(#)",
      "log2(#)",      "(#)^-2",         "(#)^-3",          "(#)^1.5",
      "(#)^-0.5",     "(#)^41",         "2^(#)",           "pow(#, #)",
      "tan(#)",       "cot(#)",         "sec(#)",          "csc(#)",
      "asin(#)",      "acos(#)",        "atan(9*#)",       "atan2(#, #)",
      "sinh(sin(#))", "cosh(3*sin(#))", "asinh(sin(#))",   "acosh(#)",
      "atanh(#)",     "erf(#)",         "sign(#)",         "ceil(3*#)",
      "int(#)",       "rint(#)",        "cos(50*#)",       "if(#, #, #)",
      "(# & #)",      "(# | #)",        "(max(0, #) > 0)", "(floor(#) == 0)",
      "(rand() < #)"};
    if (depth == 0)
      return leaves[random.below(leaves.size())];

    const auto &list = wild && random.below(2) == 0 ? wild_forms : forms;
    std::string text;
    for (const char c : list[random.below(list.size())])
      text += c == '#' ? random_formula(random, random.below(depth), wild) :
                         std::string(1, c);
    return text;
  }

} // namespace DDG::testing
