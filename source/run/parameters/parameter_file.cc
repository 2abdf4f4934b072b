#include "parameter_file.h"

#include <ddg/exceptions.h>

#include <boost/algorithm/string/replace.hpp>

#include "base/read_text_file.h"
#include "base/text.h"
#include "suggestions.h"

namespace DDG::internal
{
  namespace
  {
    const char *const entry_hint =
      "\nddg-solve --print-parameters lists the entries and their values.";

    /** The @p line up to its first #, unless a backslash escapes that. */
    std::string
    without_comment(const std::string &line)
    {
      std::string text;
      for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
        text += line.compare(i, 2, "\\#") == 0 ? line[++i] : line[i];
      return trim(text);
    }

    // A pipe will do. A file that cannot be examined is reported when opened.
    bool
    may_be_included(const std::filesystem::path &file)
    {
      using std::filesystem::file_type;
      std::error_code unknown;
      const file_type type = std::filesystem::status(file, unknown).type();
      return type != file_type::not_found && type != file_type::directory;
    }
  } // namespace

  void
  ParameterFile::declare(const std::string                   &section,
                         const std::string                   &entry,
                         const std::string                   &default_text,
                         const dealii::Patterns::PatternBase &pattern,
                         const std::string                   &description)
  {
    handler.enter_subsection(section);
    handler.declare_entry(entry, default_text, pattern, description);
    handler.leave_subsection();
    names[section].push_back(entry);
  }

  void
  ParameterFile::parse(const std::filesystem::path &file,
                       const unsigned int           depth)
  {
    std::string text = read_text_file(file, "parameter file");
    // Tabs and no-break spaces count as blanks.
    boost::replace_all(text, "\t", " ");
    boost::replace_all(text, "\xC2\xA0", " ");

    const std::string  outer_section = open_section;
    std::istringstream lines(text);
    std::string        place;
    unsigned int       number = 0;
    for (std::string line; std::getline(lines, line);)
      {
        place = file.string() + ", line " + std::to_string(++number);

        std::string statement = trim(line);
        while (!statement.empty() && statement.back() == '\\')
          {
            statement.pop_back();
            if (!std::getline(lines, line))
              break;
            if (statement.find('#') != std::string::npos &&
                !without_comment(line).empty() &&
                without_comment(statement + line) == without_comment(statement))
              warnings.push_back(place + ": the backslash at the end makes the "
                                         "next line part of this comment.");
            statement += trim(line);
            ++number;
          }
        parse_statement(without_comment(statement), file, place, depth);
      }

    AssertThrow(
      open_section == outer_section,
      ExcInvalidInput(
        "", place, ": the file ends before the \"end\" of a subsection."));
  }

  void
  ParameterFile::parse_statement(const std::string           &statement,
                                 const std::filesystem::path &file,
                                 const std::string           &place,
                                 const unsigned int           depth)
  {
    if (statement.empty())
      return;
    const std::string first_word = statement.substr(0, statement.find(' '));
    const std::string keyword    = lower_case(first_word),
                      rest       = trim(statement.substr(first_word.size()));

    if (keyword == "subsection")
      {
        AssertThrow(open_section.empty(),
                    ExcInvalidInput("",
                                    place,
                                    ": the subsection ",
                                    open_section,
                                    " needs an \"end\" before this one."));
        open_section = open(rest, place);
      }
    else if (keyword == "end")
      {
        AssertThrow(rest.empty() && !open_section.empty(),
                    ExcInvalidInput("",
                                    place,
                                    rest.empty() ?
                                      ": there is no subsection to end." :
                                      ": nothing may follow \"end\"."));
        open_section.clear();
      }
    else if (keyword == "set")
      parse_assignment(rest, file, place);
    else if (keyword == "include")
      {
        // The limit ends a cycle of files that include each other.
        constexpr unsigned int most_depth = 10;
        AssertThrow(
          depth < most_depth,
          ExcInvalidInput(
            "", place, ": files include each other more than ten deep."));

        parse(find_included(rest, file, place), depth + 1);
      }
    else
      throw ExcInvalidInput(
        "",
        place,
        ": ",
        quote(statement),
        " does not start with \"set\", \"subsection\", \"end\" or \"#\".");
  }

  std::filesystem::path
  ParameterFile::find_included(const std::string           &name,
                               const std::filesystem::path &file,
                               const std::string           &place)
  {
    std::filesystem::path beside = file.parent_path() / name, here = name;
    std::error_code       unknown;
    const bool            is_elsewhere =
      !std::filesystem::equivalent(file.parent_path() / ".", ".", unknown) &&
      here.is_relative();

    // deal.II looks only in the working directory, and files may rely on that.
    if (!may_be_included(beside))
      {
        AssertThrow(
          may_be_included(here),
          ExcInvalidInput("",
                          place,
                          ": there is no file ",
                          quote(beside.string()),
                          " to include",
                          is_elsewhere ?
                            ", nor one of that name in the working directory." :
                            "."));
        return here;
      }

    if (!may_be_included(here) ||
        std::filesystem::equivalent(beside, here, unknown))
      return beside;
    // No file means to include itself.
    if (std::filesystem::equivalent(beside, file, unknown))
      return here;

    if (is_elsewhere)
      warnings.push_back(place + ": this includes " + quote(beside.string()) +
                         ", and not the " + quote(name) +
                         " of the working directory.");
    return beside;
  }

  void
  ParameterFile::parse_assignment(const std::string           &assignment,
                                  const std::filesystem::path &file,
                                  const std::string           &place)
  {
    const std::size_t equals = assignment.find('=');
    AssertThrow(
      equals != std::string::npos,
      ExcInvalidInput(
        "", place, ": this does not have the form \"set Entry = value\"."));

    const std::string entry =
      find_entry(open_section, trim(assignment.substr(0, equals)), place);
    if (const auto earlier = places.find(open_section + '/' + entry);
        earlier != places.end() &&
        earlier->second.rfind(file.string() + ", line", 0) == 0)
      warnings.push_back(
        Exception(
          "", place, ": ", entry, " is set a second time. This value counts.")
          .message());
    assign(open_section, entry, trim(assignment.substr(equals + 1)), place);
  }

  std::string
  ParameterFile::open(const std::string &given, const std::string &place)
  {
    const std::string word = given.substr(0, given.find(' ')),
                      name = trim(given.substr(word.size()));
    if (!declare_member || lower_case(word) != lower_case(family))
      return find_section(given, place);
    AssertThrow(!name.empty(),
                ExcInvalidInput("",
                                place,
                                ": this subsection needs a name, as in \"",
                                family,
                                " A\"."));
    if (names.count(family + ' ' + name) == 0)
      declare_member(name, place);
    return family + ' ' + name;
  }

  std::string
  ParameterFile::find_section(const std::string &given,
                              const std::string &place) const
  {
    std::vector<std::string> sections;
    for (const auto &section : names)
      sections.push_back(section.first);
    if (declare_member &&
        lower_case(given).rfind(lower_case(family) + ' ', 0) != 0)
      sections.push_back(family + " NAME");

    const auto found = find_name(given, sections);
    AssertThrow(found,
                ExcInvalidInput("",
                                place,
                                ": there is no subsection ",
                                quote(given),
                                ".",
                                suggest_or_list(given, sections),
                                entry_hint));
    return *found;
  }

  std::string
  ParameterFile::find_entry(const std::string &section,
                            const std::string &given,
                            const std::string &place) const
  {
    if (!section.empty())
      if (const auto found = find_name(given, names.at(section)))
        return *found;

    // This section's entries come first, and so win a tie.
    const std::vector<std::string> own =
      section.empty() ? std::vector<std::string>() : names.at(section);
    std::vector<std::string>                        all = own;
    std::map<std::string, std::vector<std::string>> homes;
    for (const auto &[home, entries] : names)
      for (const std::string &entry : entries)
        homes[all.emplace_back(entry)].push_back(home);

    // An entry of another subsection is offered only if it has nearly the same
    // name. A shared word is too weak a sign among all the entries.
    std::string advice;
    if (const auto meant = nearest_alike(given, all, is_misspelling))
      advice = " The nearest is " + quote(*meant) +
               (std::count(own.begin(), own.end(), *meant) > 0 ?
                  "" :
                  ", in subsection " + join(homes[*meant], " or ")) +
               ".";
    else
      advice = suggest_or_list(given, own);

    throw ExcInvalidInput("",
                          place,
                          ": there is no entry ",
                          quote(given),
                          section.empty() ? " outside a subsection" :
                                            " in " + section,
                          ".",
                          advice,
                          entry_hint);
  }

  void
  ParameterFile::assign(const std::string &section,
                        const std::string &entry,
                        const std::string &value,
                        const std::string &place)
  {
    const std::string path = section + '/' + entry;

    // A word may be written in any letter case. If neither spelling fits, the
    // pattern is taken from the end of deal.II's message.
    std::string reason;
    for (const std::string &spelling : {value, lower_case(value)})
      try
        {
          replace(section, entry, spelling);
          places[path] = place;
          return;
        }
      catch (const dealii::ExceptionBase &error)
        {
          std::ostringstream info;
          error.print_info(info);
          reason = single_spaced(info.str());
        }

    const std::size_t start = reason.rfind('[');
    const std::string pattern =
                        reason.substr(start == std::string::npos ? 0 : start),
                      selection = "[Selection ";
    const std::string expected =
      pattern.rfind(selection, 0) == 0 ?
        "It must be one of " +
          trim(pattern.substr(selection.size(),
                              pattern.find(']') - selection.size())) +
          "." :
        "It must fit " + pattern;
    throw ExcInvalidInput("",
                          place,
                          ": ",
                          section,
                          "/",
                          entry,
                          " cannot be ",
                          quote(value),
                          ". ",
                          expected,
                          entry_hint);
  }

  void
  ParameterFile::replace(const std::string &section,
                         const std::string &entry,
                         const std::string &value)
  {
    handler.enter_subsection(section);
    try
      {
        handler.set(entry, value);
      }
    catch (...)
      {
        handler.leave_subsection();
        throw;
      }
    handler.leave_subsection();
  }

  void
  ParameterFile::override_with(const std::string &assignment)
  {
    const std::string place  = "--set " + quote(assignment);
    const std::size_t equals = assignment.find('=');
    const auto        path   = split(assignment.substr(0, equals), '/');
    AssertThrow(
      equals != std::string::npos && path.size() == 2 &&
        assignment.find_first_of("\r\n") == std::string::npos,
      ExcInvalidInput(
        "", place, " does not have the form \"Section/Entry=value\"."));

    const std::string section = find_section(path[0], place);
    assign(section,
           find_entry(section, path[1], place),
           trim(assignment.substr(equals + 1)),
           "--set");
  }

  Entry
  ParameterFile::operator()(const std::string &section,
                            const std::string &entry) const
  {
    const std::string path  = section + '/' + entry;
    const auto        place = places.find(path);
    return {handler.get({section}, entry),
            place == places.end() || place->second == "--set" ?
              path :
              place->second + ": " + path};
  }

  std::string
  ParameterFile::print()
  {
    using dealii::ParameterHandler;
    std::stringstream plain;
    handler.print_parameters(
      plain,
      ParameterHandler::OutputStyle(ParameterHandler::PRM |
                                    ParameterHandler::KeepDeclarationOrder));

    std::string text;
    for (std::string line; std::getline(plain, line); text += line + '\n')
      if (trim(line).rfind("set ", 0) == 0)
        {
          // deal.II notes a changed default in a comment.
          line = boost::replace_all_copy(
            line.substr(0, line.rfind(" # default: ")), "#", "\\#");
          // A last backslash would join the next line to this one.
          if (line = line.substr(0, line.find_last_not_of(' ') + 1);
              line.back() == '\\')
            line += " #";
        }
    return text;
  }
} // namespace DDG::internal
