#ifndef ddg_exceptions_h
#define ddg_exceptions_h

#include <deal.II/base/exceptions.h>

#include <locale>
#include <sstream>
#include <string>

namespace DDG
{
  /**
   * The base of this library's exceptions.
   */
  class Exception : public dealii::ExceptionBase
  {
  public:
    /**
     * Stream the arguments, in order, into the message.
     */
    template <typename... Parts>
    explicit Exception(const char *start, const Parts &...parts)
    {
      std::ostringstream stream;
      stream.imbue(std::locale::classic());
      ((stream << start) << ... << parts);
      text = stream.str();

      // what() needs these, and a plain `throw` would leave them unset.
      set_fields("", 0, "", "", "DDG::Exception");
    }

    /**
     * What is wrong and what to do, without what()'s stack trace.
     */
    const std::string &
    message() const
    {
      return text;
    }

    /**
     * The part of what() that deal.II leaves to each exception.
     */
    void
    print_info(std::ostream &out) const override
    {
      out << "    " << text << '\n';
    }

  private:
    std::string text;
  };

  /**
   * The mesh, the equation, the data or a setting cannot be used.
   */
  class ExcInvalidInput : public Exception
  {
  public:
    using Exception::Exception;
  };

  /**
   * The solution is no longer finite, or cannot be kept within its bounds.
   */
  class ExcRunFailed : public Exception
  {
  public:
    using Exception::Exception;
  };
} // namespace DDG

#endif
