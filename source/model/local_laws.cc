#include "local_laws.h"

#include <ddg/exceptions.h>

#include "base/text.h"

namespace DDG::internal
{
  template <int dim>
  std::string
  LocalLaws<dim>::Source::description() const
  {
    return (surface ? "the surface source " : "the point source ") +
           quote(rate.name);
  }

  template <int dim>
  void
  LocalLaws<dim>::add(const Source &source)
  {
    for (const Source &other : sources)
      AssertThrow(other.rate.name != source.rate.name,
                  ExcInvalidInput(source.surface || other.surface ?
                                    "Two sources have the name " :
                                    "Two point sources have the name ",
                                  quote(source.rate.name),
                                  "."));
    sources.push_back(source);
  }

  template <int dim>
  void
  LocalLaws<dim>::add(const Contact &contact)
  {
    const std::string name = quote(contact.conductance.name);
    for (const unsigned int from : contact.first)
      for (const unsigned int to : contact.second)
        {
          AssertThrow(from != to,
                      ExcInvalidInput(
                        "The contact ", name, " needs two different regions."));
          for (const Contact &other : contacts)
            AssertThrow(
              !other.leads(from, to) && !other.leads(to, from),
              ExcInvalidInput("The contact ", name, " is given twice."));
        }
    contacts.push_back(contact);
  }

  template <int dim>
  std::vector<const LocalLaw<dim> *>
  LocalLaws<dim>::all() const
  {
    std::vector<const LocalLaw<dim> *> laws;
    for (const Source &source : sources)
      laws.push_back(&source.rate);
    for (const Contact &contact : contacts)
      laws.push_back(&contact.conductance);
    return laws;
  }

  template struct LocalLaws<1>;
  template struct LocalLaws<2>;
  template struct LocalLaws<3>;
} // namespace DDG::internal
