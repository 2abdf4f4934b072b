#include <ddg/exceptions.h>
#include <ddg/scheme/scheme.h>
#include <ddg/time/time_settings.h>

#include <deal.II/base/parameter_handler.h>

#include "base/text.h"
#include "time/stepper.h"

namespace DDG
{
  namespace
  {
    /** One subsection of a user's ParameterHandler. The same calls declare its
     * entries or read them, so that each is written once. */
    class Subsection
    {
    public:
      Subsection(dealii::ParameterHandler &prm,
                 const char               *name,
                 const bool                is_reading)
        : prm(prm)
        , name(name)
        , is_reading(is_reading)
      {
        prm.enter_subsection(name);
      }

      Subsection(const Subsection &) = delete;

      ~Subsection()
      {
        prm.leave_subsection();
      }

      /**
       * An entry that is one of the @p words, and sets @p target to the word's
       * value. The first is the default. Returns whether the entry has it.
       */
      template <typename Value>
      bool
      choice(const char                                       *entry,
             Value                                            &target,
             const std::vector<std::pair<std::string, Value>> &words,
             const char                                       *description)
      {
        std::vector<std::string> allowed(words.size());
        std::transform(words.begin(),
                       words.end(),
                       allowed.begin(),
                       [](const auto &word) { return word.first; });
        if (!is_reading)
          prm.declare_entry(
            entry,
            allowed[0],
            dealii::Patterns::Selection(internal::join(allowed, "|")),
            description);
        for (const auto &[word, value] : words)
          if (prm.get(entry) == word)
            target = value;
        return prm.get(entry) == allowed[0];
      }

      /**
       * An entry that is a number that is not negative, or else the
       * @p default_text, which sets @p target to the @p usual value. Returns
       * whether the entry has that text.
       */
      template <typename Target>
      bool
      number(const char   *entry,
             Target       &target,
             const char   *default_text,
             const Target &usual,
             const char   *description)
      {
        if (!is_reading)
          prm.declare_entry(
            entry, default_text, dealii::Patterns::Anything(), description);
        const std::string text = prm.get(entry);
        target                 = usual;
        if (text == default_text)
          return true;
        AssertThrow(
          dealii::Patterns::Double(0.).match(text),
          ExcInvalidInput("",
                          name,
                          '/',
                          entry,
                          " must be ",
                          default_text,
                          " or a number that is not negative, but is ",
                          internal::quote(text),
                          "."));
        target = prm.get_double(entry);
        return false;
      }

    private:
      dealii::ParameterHandler &prm;
      const char *const         name;
      const bool                is_reading;
    };

    /** Declare the entries of a Scheme, or read them into @p scheme. */
    void
    list_entries(dealii::ParameterHandler &prm,
                 const bool                is_reading,
                 Scheme                   &scheme)
    {
      const Scheme usual;
      Subsection   section(prm, "Scheme", is_reading);
      scheme.automatic_variant =
        section.choice("Variant",
                       scheme.variant,
                       {{"auto", usual.variant},
                        {"interface-correction", Variant::interface_correction},
                        {"original", Variant::original},
                        {"symmetric", Variant::symmetric},
                        {"nonsymmetric", Variant::nonsymmetric}},
                       "The direct DG method.");
      scheme.automatic_beta0 =
        section.number("Beta0",
                       scheme.beta0,
                       "auto",
                       usual.beta0,
                       "The weight of the jump in the diffusive flux.");
      section.number("Beta1",
                     scheme.beta1,
                     "0.125",
                     usual.beta1,
                     "The weight of the jump in the second derivative.");
      section.choice("Face length",
                     scheme.face_length,
                     {{"height", FaceLength::height},
                      {"midpoint", FaceLength::midpoint},
                      {"ray", FaceLength::ray}},
                     "The length in the diffusive flux.");
      const bool has_usual_form =
        section.choice("Diffusion form",
                       scheme.diffusion_form,
                       {{"auto", DiffusionForm::automatic},
                        {"kirchhoff", DiffusionForm::kirchhoff},
                        {"direct", DiffusionForm::direct}},
                       "How a diffusion that depends on u is discretised.");
      scheme.automatic_contrast_cap =
        section.number("Contrast cap",
                       scheme.contrast_cap,
                       "auto",
                       usual.contrast_cap,
                       "A face sees at most this multiple of the least "
                       "diffusivity in each of its cells.");

      // A cap that is given asks for the direct form, unless a form is given
      // too.
      if (has_usual_form && !scheme.automatic_contrast_cap)
        scheme.diffusion_form = DiffusionForm::direct;
      scheme.automatic_slope_limiter =
        section.choice("Slope limiter",
                       scheme.slope_limiter,
                       {{"auto", false}, {"none", false}, {"tvb", true}},
                       "It removes oscillations that lie inside the bounds.");
      section.number(
        "TVB gamma",
        scheme.tvb.gamma,
        "1.5",
        usual.tvb.gamma,
        "A slope may be this multiple of that between the cell means.");
      section.number(
        "TVB M",
        scheme.tvb.M,
        "5",
        usual.tvb.M,
        "Increments below M times the cell's diameter squared are left alone.");
    }

    /** The same for the @p settings of a TimeIntegrator. */
    void
    list_entries(dealii::ParameterHandler &prm,
                 const bool                is_reading,
                 TimeSettings             &settings)
    {
      const TimeSettings                              usual;
      std::vector<std::pair<std::string, TimeMethod>> methods;

      // `auto` goes to the front, which makes it the default.
      for (const std::string &name : internal::method_names())
        methods.emplace(name == "auto" ? methods.begin() : methods.end(),
                        name,
                        internal::method_named(name));

      Subsection section(prm, "Time", is_reading);
      section.choice("Method",
                     settings.method,
                     methods,
                     "The time method. auto takes whichever is cheapest.");
      section.number("Tolerance",
                     settings.tolerance,
                     "auto",
                     usual.tolerance,
                     "The error in time that long steps may add up to.");
      section.number("Step",
                     settings.fixed_step,
                     "auto",
                     usual.fixed_step,
                     "A fixed time step.");
      section.number("Maximum step",
                     settings.maximum_step,
                     "none",
                     usual.maximum_step,
                     "No step is longer.");
    }
  } // namespace

  template <typename ParameterHandler>
  void
  Scheme::declare_parameters(ParameterHandler &prm)
  {
    Scheme unused;
    list_entries(prm, false, unused);
  }

  template <typename ParameterHandler>
  void
  Scheme::parse_parameters(ParameterHandler &prm)
  {
    list_entries(prm, true, *this);
  }

  void
  TimeSettings::declare_parameters(dealii::ParameterHandler &prm)
  {
    TimeSettings unused;
    list_entries(prm, false, unused);
  }

  void
  TimeSettings::parse_parameters(dealii::ParameterHandler &prm)
  {
    list_entries(prm, true, *this);
  }

  template void
  Scheme::declare_parameters(dealii::ParameterHandler &);
  template void
  Scheme::parse_parameters(dealii::ParameterHandler &);
} // namespace DDG
