#ifndef ddg_data_loaded_field_h
#define ddg_data_loaded_field_h

#include "field_state.h"
#include "formula/expression.h"

namespace DDG::internal
{
  /**
   * A field as formulas and the class Field use it, from whichever file.
   *
   * A series is read through once, for its range and to find any damage early.
   * After that it keeps the two states that were used last, and reads others
   * again when they are needed.
   */
  class LoadedField
  {
  public:
    /** The @p name introduces it in messages. */
    LoadedField(const std::string &name, const FieldRequest &request);

    /** From one @p state that is in memory. */
    LoadedField(const std::string &name,
                const unsigned int dimension,
                FieldState         state);

    /** Make it known to formulas by a @p name. Several components are `name_x`
     * and so on if there are two or three, and else `name_1` and so on. */
    void
    define_in(FormulaContext &context, const std::string &name) const;

    /** The names that define_in() takes for the components. */
    std::vector<std::string>
    component_names(const std::string &name) const;

    /** The argument of FieldComponent::value(). */
    double
    state_at(const double time) const
    {
      return clock ? (*clock)(time) : fixed_state;
    }

    /** Whether this process has needed a value that it lacks, or found a file
     * changed. */
    bool
    has_failed() const;

    /** A clause for the start report. */
    std::string
    describe() const;

    std::vector<std::shared_ptr<const FieldComponent>> components;

    /**
     * The table from the time to the state's number. Null for a steady field.
     */
    std::shared_ptr<const TableRows> clock;

    /** A hash of all its states and times. */
    std::uint64_t hash = 0;

    /** Where its first state lies. */
    Box box;

  private:
    class States;

    /** Read through all states, and set up the `components` and the `hash`. */
    void
    make_components(const std::string &name);

    const unsigned int      dimension;
    std::shared_ptr<States> states;
    double                  fixed_state = 0.;
    std::size_t             n_pieces    = 0;
    Interval                range       = empty_interval;
  };
} // namespace DDG::internal

#endif
