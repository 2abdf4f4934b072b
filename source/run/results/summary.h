#ifndef ddg_run_results_summary_h
#define ddg_run_results_summary_h

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace DDG::internal
{
  /**
   * A JSON object. Boost's property tree would write numbers as strings.
   */
  class Summary
  {
  public:
    /** In full precision. JSON has no NaN or infinity, so those become null. */
    void
    add(const std::string &key, const double value);

    void
    add(const std::string &key, const std::string &text);

    void
    add(const std::string &key, const Summary &object);

    void
    add(const std::string &key, const std::vector<std::string> &texts);

    void
    add_truth(const std::string &key, const bool holds);

    /** Give a member that was added another @p text. */
    void
    replace(const std::string &key, const std::string &text);

    /** All members of the @p other. */
    void
    append(const Summary &other)
    {
      members.insert(members.end(), other.members.begin(), other.members.end());
      numbers.insert(other.numbers.begin(), other.numbers.end());
    }

    /** A number that was added. */
    double
    operator[](const std::string &key) const
    {
      return numbers.at(key);
    }

    std::string
    json() const;

    void
    write(const std::filesystem::path &file) const;

  private:
    std::vector<std::string>      members;
    std::map<std::string, double> numbers;
  };
} // namespace DDG::internal

#endif
