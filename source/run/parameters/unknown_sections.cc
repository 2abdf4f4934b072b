#include "unknown_sections.h"

#include <regex>

#include "base/text.h"
#include "formula/companions.h"
#include "named_values.h"
#include "run/parameters/sections/sections.h"
#include "suggestions.h"

namespace DDG::internal
{
  namespace
  {
    /** Add an unknown's terms, conditions and bounds, each to one of the three
     * @p sections. */
    EntryList &
    add_own_entries(EntryList                        &entries,
                    Parameters                       &p,
                    UnknownEntries                   &unknown,
                    const std::array<std::string, 3> &sections)
    {
      entries.start_section(sections[0]);
      declare_terms(entries, p, unknown);
      entries.start_section(sections[1]);
      declare_conditions(entries, p, unknown);
      entries.start_section(sections[2]);
      declare_own_bounds(entries, p, unknown);
      return entries;
    }

    /** The terms of one side of a reaction. A plus in `1e+3` or within brackets
     * does not separate two terms. */
    std::vector<std::string>
    terms_of_side(const std::string &side)
    {
      static const std::regex open_exponent(
        R"((.*[^A-Za-z0-9_.])?[0-9.]+[eE])");
      std::vector<std::string> terms;
      if (side.empty() || side == "0")
        return terms;
      for (const std::string &piece : split_list(side, '+', true))
        if (!terms.empty() && !piece.empty() && is_digit(piece[0]) &&
            std::regex_match(terms.back(), open_exponent))
          terms.back() += '+' + piece;
        else
          terms.push_back(piece);
      return terms;
    }

    /** The unknown and the coefficient of a term such as `B`, `2 B`, `2B` or
     * `(1/Y)*B`. */
    std::pair<unsigned int, double>
    read_term(const EntryValue               &value,
              const std::string              &item,
              const std::string              &term,
              const std::vector<std::string> &names)
    {
      auto begin =
        std::find_if_not(term.rbegin(), term.rend(), is_name_character).base();
      begin = std::find_if_not(begin, term.end(), is_digit);
      const std::string name(begin, term.end());
      value.require(!name.empty(),
                    ": each term of ",
                    quote(item),
                    " must end with the name of an unknown.");
      const auto known = std::find(names.begin(), names.end(), name);
      value.require(known != names.end(),
                    ": there is no unknown ",
                    quote(name),
                    ".",
                    suggest_or_list(name, names),
                    " Each needs a \"subsection Unknown ",
                    name,
                    "\".");

      std::string factor = trim({term.begin(), begin});
      if (!factor.empty() && factor.back() == '*')
        factor.pop_back();
      const double coefficient =
        factor.empty() ? 1. : value.part(factor).number();
      value.require(coefficient >= 0.,
                    ": the coefficient of ",
                    quote(term),
                    " is negative. Put it on the other side.");
      return {known - names.begin(), coefficient};
    }
  } // namespace

  void
  declare_unknown(EntryList         &entries,
                  Parameters        &p,
                  const std::string &name,
                  const std::string &place)
  {
    AssertThrow(
      name == "u" || is_free_name(name),
      ExcInvalidInput("",
                      place,
                      ": ",
                      quote(name),
                      " cannot be the name of an unknown. It is taken, or is "
                      "not a letter followed by letters, digits and _."));
    AssertThrow(p.unknowns.size() < Companions::most,
                ExcInvalidInput("",
                                place,
                                ": a run can have at most ",
                                Companions::most,
                                " unknowns."));
    const std::string section = "Unknown " + name;
    add_own_entries(entries,
                    p,
                    p.unknowns.emplace_back(UnknownEntries{name, true}),
                    {{section, section, section}});
  }

  void
  name_unknowns(const ParameterFile &file, Parameters &p)
  {
    if (p.unknowns.empty())
      {
        p.companions =
          std::make_shared<Companions>(std::vector<std::string>{"u"});
        return;
      }

    EntryList      of_lone_unknown;
    UnknownEntries unused;
    if (const auto misplaced =
          add_own_entries(
            of_lone_unknown, p, unused, {{"Equation", "Boundary", "Bounds"}})
            .first_changed(file))
      throw ExcInvalidInput("",
                            misplaced->name,
                            " belongs to one unknown. This file names its "
                            "unknowns, so set it in \"subsection Unknown ",
                            p.unknowns[0].name,
                            "\" or another.");

    std::vector<std::string> names(p.unknowns.size());
    std::transform(p.unknowns.begin(),
                   p.unknowns.end(),
                   names.begin(),
                   std::mem_fn(&UnknownEntries::name));
    p.companions = std::make_shared<Companions>(names);
    p.context.declare_unknowns(p.companions);
  }

  void
  read_reactions(const EntryValue &value, Parameters &p)
  {
    static const std::regex two_sides("(.*?)<?->(.*)");
    for (const std::string &item : split_list(value.text, ';'))
      {
        const auto [label, rate]   = split_name(item);
        const std::string equation = label.value_or("");
        std::smatch       sides;
        value.require(std::regex_match(equation, sides, two_sides) &&
                        !rate.empty() &&
                        sides.str(2).find("->") == std::string::npos,
                      ": ",
                      quote(item),
                      " does not have the form \"A + 2 B -> C: rate\".");

        Reaction reaction = {"_reaction" + std::to_string(p.reactions.size()),
                             {}};
        for (const unsigned int side : {1U, 2U})
          for (const std::string &term : terms_of_side(trim(sides.str(side))))
            {
              const auto [unknown, coefficient] =
                read_term(value, item, term, p.unknown_names());
              if ((reaction.gains[unknown] +=
                   side == 1 ? -coefficient : coefficient) == 0.)
                reaction.gains.erase(unknown);
            }
        if (reaction.gains.empty() && p.context.warn)
          p.context.warn(value.name + ": " + quote(equation) +
                         " changes no unknown.");
        p.context.definitions[reaction.rate] =
          Expression(value.name, rate, {}, p.context, reaction.rate).program;
        p.reactions.push_back(reaction);
      }
  }
} // namespace DDG::internal
