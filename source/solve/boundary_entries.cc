#include "boundary_entries.h"

#include <ddg/exceptions.h>

#include <deal.II/grid/tria_iterator.h>

#include "equation/expression.h"
#include "equation/text.h"

namespace DDG::internal
{
  namespace
  {
    using Id  = dealii::types::boundary_id;
    using Ids = std::set<Id>;

    class Assignment
    {
    public:
      Assignment(const dealii::Triangulation<2> &triangulation,
                 BoundaryNames                   all_names)
        : names(std::move(all_names))
      {
        for (const auto &cell : triangulation.active_cell_iterators())
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f) && !cell->has_periodic_neighbor(f))
              open.insert(cell->face(f)->boundary_id());
        if (open.count(0) > 0)
          names["0"].insert(0);
        unassigned = open;
      }

      void
      assign(const std::string &name, const Expression &value)
      {
        AssertThrow(
          names.count(name) > 0,
          ExcInvalidInput("Boundary/Dirichlet: the mesh has no boundary \"",
                          name,
                          "\".\n",
                          open.empty() ? "All of its boundaries are periodic." :
                                         "It has " + describe(open) + "."));
        bool is_used = false;
        for (const Id id : names.at(name))
          if (open.count(id) > 0)
            {
              AssertThrow(unassigned.count(id) > 0,
                          ExcInvalidInput("Boundary/Dirichlet: ",
                                          describe({id}),
                                          " has two conditions."));
              assign(id, value);
              is_used = true;
            }
        AssertThrow(is_used,
                    ExcInvalidInput("Boundary/Dirichlet: \"",
                                    name,
                                    "\" is periodic or lies inside the mesh, "
                                    "so it takes no condition."));
      }

      void
      assign_rest(const Expression &value)
      {
        for (const Id id : Ids(unassigned))
          assign(id, value);
      }

      const BoundaryConditions<2> &
      result() const
      {
        AssertThrow(unassigned.empty(),
                    ExcInvalidInput("These boundaries have no condition: ",
                                    describe(unassigned),
                                    ".\nSet Boundary/Dirichlet, for example to "
                                    "\"default: 0\", or set Mesh/Periodic."));
        return conditions;
      }

    private:
      void
      assign(const Id id, const Expression &value)
      {
        unassigned.erase(id);
        conditions.add_dirichlet(
          id,
          [value](const dealii::Point<2> &x, const double time) {
            return value.evaluate(x[0], x[1], time);
          },
          value.dependence().on_time);
      }

      std::string
      describe(const Ids &ids) const
      {
        std::vector<std::string> descriptions;
        for (const Id id : ids)
          {
            std::vector<std::string> aliases;
            for (auto name = names.rbegin(); name != names.rend(); ++name)
              if (name->second.count(id) > 0)
                aliases.push_back(name->first);
            descriptions.push_back(id == 0 ?
                                     "0 (the faces in no physical curve)" :
                                     join(aliases, " = "));
          }
        return join(descriptions, ", ");
      }

      BoundaryNames         names;
      Ids                   open, unassigned;
      BoundaryConditions<2> conditions;
    };
  } // namespace

  BoundaryConditions<2>
  make_boundary_conditions(const Parameters               &parameters,
                           const dealii::Triangulation<2> &triangulation,
                           const BoundaryNames            &names)
  {
    Assignment                assignment(triangulation, names);
    std::optional<Expression> default_value;
    for (const std::string &item : split(parameters.dirichlet, ';'))
      {
        if (item.empty())
          continue;
        const std::size_t colon = item.find(':');
        AssertThrow(
          colon != std::string::npos,
          ExcInvalidInput("Boundary/Dirichlet: \"",
                          item,
                          "\" does not have the form \"name: value\". For all "
                          "boundaries, write \"default: ",
                          item,
                          "\"."));

        const std::string name = trim(item.substr(0, colon));
        const Expression  value("Boundary/Dirichlet",
                               trim(item.substr(colon + 1)),
                               {false, true, true});
        if (name != "default")
          assignment.assign(name, value);
        else
          {
            AssertThrow(
              !default_value,
              ExcInvalidInput("Boundary/Dirichlet has two defaults."));
            default_value = value;
          }
      }

    if (default_value)
      assignment.assign_rest(*default_value);
    return assignment.result();
  }
} // namespace DDG::internal
