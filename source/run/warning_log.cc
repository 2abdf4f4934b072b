#include "warning_log.h"

#include <sstream>

namespace DDG::internal
{
  void
  WarningLog::add(const std::string &warning)
  {
    if (std::count(warnings.begin(), warnings.end(), warning) > 0)
      return;
    warnings.push_back(warning);
    observer.warn(warning);
  }

  std::string
  WarningLog::as_note() const
  {
    std::string note;
    for (const std::string &warning : warnings)
      note += warning + '\0';
    return note;
  }

  void
  WarningLog::resume(const std::string &note)
  {
    std::vector<std::string> all;
    std::istringstream       earlier(note);
    for (std::string warning; std::getline(earlier, warning, '\0');)
      all.push_back(warning);
    for (const std::string &warning : warnings)
      if (std::count(all.begin(), all.end(), warning) == 0)
        all.push_back(warning);
    warnings = all;
  }

  void
  WarningLog::repeat() const
  {
    std::ostringstream out;
    if (!warnings.empty())
      out << "This run has had " << warnings.size()
          << (warnings.size() == 1 ? " warning:\n" : " warnings:\n");
    for (const std::string &warning : warnings)
      out << "- " << warning << '\n';
    observer.report(out.str());
  }
} // namespace DDG::internal
