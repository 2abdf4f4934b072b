#ifndef ddg_tests_checks_h
#define ddg_tests_checks_h

#include <ddg/exceptions.h>

#include <cmath>
#include <functional>
#include <set>
#include <string>

/**
 * Defines the test that `set Test = name` in a .prm file selects.
 */
#define DDG_TEST(name)                                                         \
  void       name();                                                           \
  const bool name##_is_known = DDG::testing::add_test(#name, name);            \
  void       name()

// The harness compares output to 1e-6 only, so tests judge their own numbers.
// The output lists each distinct check once, which shows that it was reached.
namespace DDG::testing
{
  bool
  add_test(const char *name, void (*test)());

  /**
   * What a loop over seeds steps by. deal.II's debug library is twenty times
   * slower, so a sample of them has to do there. A choice that a test makes
   * by `seed % n` needs an n that is no multiple of 7, or the sample meets
   * only one of the options.
   */
#ifdef DEBUG
  inline constexpr unsigned int seed_stride = 7;
#else
  inline constexpr unsigned int seed_stride = 1;
#endif

  /**
   * Every seed_stride-th seed below @p end, and those @p rare ones that bring
   * a case which the sample would otherwise miss.
   */
  std::set<unsigned int>
  sampled_seeds(const unsigned int end, std::set<unsigned int> rare);

  // Every check below fails on NaN. But std::max(), std::min() and deal.II's
  // maximum norms drop a NaN before it gets there, so tests use these instead.

  /** The greatest argument, or NaN if any is. */
  template <typename... Numbers>
  double
  max_of(double greatest, const Numbers... others)
  {
    for (const double value : {double(others)...})
      if (std::isnan(value) || value > greatest)
        greatest = value;
    return greatest;
  }

  /** The least argument, or NaN if any is. */
  template <typename... Numbers>
  double
  min_of(const double first, const Numbers... others)
  {
    return -max_of(-first, -double(others)...);
  }

  /** The largest absolute entry on this rank, or NaN if any entry is. */
  template <typename VectorType>
  double
  max_norm(const VectorType &vector)
  {
    double norm = 0.;
    for (const double entry : vector)
      norm = max_of(norm, std::abs(entry));
    return norm;
  }

  /** Names the case in the messages of failed checks from here on. */
  void
  set_context(const std::string &context);

  void
  check(const std::string &what, const bool holds);

  void
  check_at_most(const std::string &what,
                const double       value,
                const double       limit);

  void
  check_at_least(const std::string &what,
                 const double       value,
                 const double       limit);

  /** Within @p tolerance times @p expected. */
  void
  check_close(const std::string &what,
              const double       value,
              const double       expected,
              const double       tolerance);

  template <typename Expected = ExcInvalidInput>
  void
  check_throws(const std::string           &what,
               const std::string           &part_of_message,
               const std::function<void()> &action)
  {
    std::string message = "nothing was thrown";
    try
      {
        action();
      }
    catch (const Expected &error)
      {
        message = error.message();
      }
    set_context(message);
    check(what, message.find(part_of_message) != std::string::npos);
  }
} // namespace DDG::testing

#endif
