#ifndef ddg_formula_translation_h
#define ddg_formula_translation_h

#include <muParser.h>

#include <functional>

#include "array_program.h"

// From muparser's bytecode to an ArrayProgram.
namespace DDG::internal
{
  /**
   * Define the functions that dealii::FunctionParser adds to muparser's own,
   * but for `rand`. A parser must have them before it reads a formula for
   * translate().
   */
  void
  define_functions(mu::Parser &parser);

  /** Those whose names an earlier release left free for the user: `rand`,
   * `rand_seed` and `mod`. Returns the ones that are not @p taken. */
  std::vector<std::string>
  define_later_functions(mu::Parser                     &parser,
                         const std::vector<std::string> &taken);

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

    /** It is asked only if the formula calls `rand()`. */
    std::function<double()> seed_of_rand = {};
  };

  struct Translation
  {
    ArrayProgram program;

    /** Whether a function such as max() has more than two arguments. */
    bool has_long_list = false;
  };

  /**
   * The program for the formula that a @p parser has read. Its random numbers
   * depend on the first @p n_coordinates. Throws mu::ParserError.
   */
  Translation
  translate(const mu::Parser  &parser,
            const Names       &names,
            const unsigned int n_coordinates);
} // namespace DDG::internal

#endif
