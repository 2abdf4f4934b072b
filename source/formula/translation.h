#ifndef ddg_formula_translation_h
#define ddg_formula_translation_h

#include <muParser.h>

#include "array_program.h"

// From muparser's bytecode to an ArrayProgram.
namespace DDG::internal
{
  /** Those that dealii::FunctionParser adds to muparser's own, but for `rand`.
   */
  void
  define_functions(mu::Parser &parser);

  /** `rand` or `rand_seed`. Release 0.2 left these names free for constants. */
  void
  define_random_function(mu::Parser &parser, const std::string &name);

  /** The name of the function that calls a table by its number. Users' names
   * cannot start so. */
  inline constexpr const char *table_function = "_table";

  /** What a formula's own names stand for. */
  struct Names
  {
    /** The parser's variables: those of a Place, and then one for each
     * definition. */
    std::vector<double>               variables;
    std::vector<const ArrayProgram *> definitions;

    /** With their names. */
    std::vector<std::pair<std::string, std::shared_ptr<const TableRows>>>
      tables;
  };

  struct Translation
  {
    ArrayProgram program;

    /** Whether a function such as max() has more than two arguments. */
    bool has_long_list = false;
  };

  /** Random numbers follow the
   * first @p n_coordinates. Throws mu::ParserError. */
  Translation
  translate(const mu::Parser  &parser,
            const Names       &names,
            const unsigned int n_coordinates);
} // namespace DDG::internal

#endif
