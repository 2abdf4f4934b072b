#ifndef ddg_grid_read_mesh_file_h
#define ddg_grid_read_mesh_file_h

#include <boost/container/static_vector.hpp>

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

// These functions throw std::runtime_error, with a reason that does not name
// the file.
namespace DDG::internal
{
  /**
   * What a mesh file holds, before any check. Nodes are numbered from zero. The
   * elements of the highest dimension are the cells. Those of the next lower
   * one only say which groups the faces are in.
   */
  struct MeshFile
  {
    using NodePair = std::array<unsigned int, 2>;

    /** The nodes at the corners, in the order that Gmsh and VTK share. */
    struct Element : boost::container::static_vector<unsigned int, 8>
    {
      using static_vector::static_vector;

      Element
      sorted() const
      {
        const std::multiset<unsigned int> nodes(begin(), end());
        return {nodes.begin(), nodes.end()};
      }

      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int)
      {
        unsigned char n = size();
        archive      &n;
        resize(n);
        for (unsigned int &node : *this)
          archive &node;
      }
    };

    struct Group
    {
      unsigned int number = 0;
      std::string  name;

      /** Places in the list of elements. */
      std::vector<unsigned int> members;

      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int)
      {
        archive &number &name &members;
      }
    };

    /** The cells, or the faces. */
    struct Layer
    {
      /** Append an element, perhaps to a @p group, and return its place. */
      unsigned int
      add(const Element &element, const std::optional<unsigned int> group = {});

      /** The group with this @p number, which is added if need be. */
      Group &
      group(const unsigned int number);

      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int)
      {
        archive &elements &groups &later_names &are_groups_later;
      }

      std::vector<Element> elements;

      /** In the order of their numbers. */
      std::vector<Group> groups;

      /** Names for sets of the groups' numbers, and whether the groups
       * themselves are new. Release 0.3 knew neither: see NamesInUse. */
      std::map<std::string, std::set<unsigned int>> later_names;
      bool                                          are_groups_later = false;
    };

    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &dimension &nodes &cells &faces &periodic_nodes &has_higher_order
        &bulges &notes &warnings &is_written_by_gmsh;
    }

    /** Null for elements of a @p dim that is of no use. */
    Layer *
    layer(const unsigned int dim)
    {
      return dim == dimension     ? &cells :
             dim + 1 == dimension ? &faces :
                                    nullptr;
    }

    /** The dimension of the cells, or two if there are none. */
    unsigned int dimension = 2;

    std::vector<std::array<double, 3>> nodes;
    Layer                              cells, faces;

    /** For each pair of periodic sides, the nodes of one with their images. */
    std::vector<std::vector<NodePair>> periodic_nodes;

    bool has_higher_order = false;

    /** For each curved edge or diagonal of a cell, with the lesser node first:
     * how far its middle lies from that of its chord. */
    std::map<NodePair, std::array<double, 3>> bulges;

    /** Sentences for the user on what was passed over, and on what makes the
     * mesh incomplete. */
    std::vector<std::string> notes, warnings;

    /** Only then do messages give advice on Gmsh. It writes .vtk files too. */
    bool is_written_by_gmsh = false;
  };

  /** A node further out counts as infinite: volumes would soon overflow. */
  inline constexpr double largest_coordinate = 1e100;

  /** The error for a cell that refers to a node beyond the file's list. */
  inline std::runtime_error
  missing_node()
  {
    return std::runtime_error("A cell has a node that does not exist.");
  }

  /** Runs a parser, in a child process or in this one. */
  class Sandbox
  {
  public:
    explicit Sandbox(const bool forks)
      : forks(forks)
    {
    }

    /**
     * A child has time and memory in proportion to @p file_size. Gmsh and
     * GridIn trust the counts and indices in a file, and the XML parser its
     * depth, so a damaged one can make them crash or loop.
     */
    MeshFile
    run(const std::function<MeshFile()> &read,
        const std::size_t                file_size) const;

  private:
    bool forks;
  };

  /** Choose the reader by the file's content, or failing that by its name. */
  MeshFile
  load_mesh_file(const std::string &file_name, const Sandbox &sandbox);

  MeshFile
  load_gmsh_text(const std::string &text, const Sandbox &sandbox);

  MeshFile
  load_legacy_vtk_text(const std::string &text, const Sandbox &sandbox);

  MeshFile
  load_vtu_text(const std::string &text, const Sandbox &sandbox);

  /** A VTU file with a triangulation that deal.II has serialized. */
  MeshFile
  load_grid_in_text(const std::string &text, const Sandbox &sandbox);

  MeshFile
  load_comsol_text(const std::string &text);

  /**
   * Convert either way between the order of a MeshFile::Element of dimension @p
   * dim and that of deal.II, which does not run around a quadrilateral but row
   * by row.
   */
  MeshFile::Element
  other_corner_order(MeshFile::Element v, const unsigned int dim);

  /**
   * GridIn turns the cells of a mesh of quadrilaterals so that their edges run
   * alike, which decides how a square is split. Checkpoints are tied to the
   * cells, so a file that GridIn can read must give those that it would.
   */
  void
  order_corners_as_grid_in(MeshFile &file);

} // namespace DDG::internal

#endif
