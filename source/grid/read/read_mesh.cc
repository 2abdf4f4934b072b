#include <ddg/exceptions.h>
#include <ddg/mesh/read_mesh.h>
#include <ddg/scheme/interval.h>

#include <deal.II/grid/grid_tools.h>

#include <numeric>

#include "grid/cell_checks.h"
#include "grid/face_pairs.h"
#include "group_ids.h"
#include "import_mesh.h"
#include "later_names.h"
#include "missing_cells.h"
#include "splitting.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /** What to do about a @p file that has only the surface of a solid. */
    std::string
    advice_on_solids(const MeshFile &file)
    {
      return file.is_written_by_gmsh ?
               "If a solid is meant, mesh it with gmsh -3. If it has physical "
               "surfaces, Gmsh needs a physical volume too before it saves the "
               "cells." :
               "If a solid is meant, mesh its volume and save those cells too.";
    }

    /** The message for a @p file that has at most the outline of a plane. */
    std::string
    lack_of_triangles(const MeshFile &file)
    {
      return file.is_written_by_gmsh ?
               "It has no triangles. If it has physical curves, Gmsh needs a "
               "physical surface too before it saves the cells." :
               "It has no triangles. If a plane mesh is meant, mesh its area "
               "and save those cells too.";
    }

    /** The cells' corners. Nodes that do not exist are refused elsewhere. */
    std::vector<Point<3>>
    corners_of_cells(const MeshFile &file)
    {
      std::vector<Point<3>> corners;
      for (const auto &cell : file.cells.elements)
        for (const unsigned int node : cell)
          if (node < file.nodes.size())
            corners.push_back(as_point(file.nodes[node]));
      return corners;
    }

    /** The box around some points, and the axes along which it is thin. */
    struct MeshExtent
    {
      explicit MeshExtent(const std::vector<Point<3>> &points)
      {
        box.fill(empty_interval);
        for (const Point<3> &x : points)
          for (unsigned int d = 0; d < box.size(); ++d)
            box[d] = hull(box[d], x[d]);
      }

      /** Whether the width along axis @p d is at most a @p share of the
       * larger of the other two. */
      bool
      is_thin(const unsigned int d, const double share) const
      {
        return width(box[d]) <= share * std::max(width(box[(d + 1) % 3]),
                                                 width(box[(d + 2) % 3]));
      }

      /** A coordinate that varies by less than this share of the mesh's size
       * is dropped. That allows for rounding in double precision. */
      static constexpr double negligible = 1e-10;

      /** A mesh that is flat up to this share was meant to be flat. That
       * allows for single precision, and only chooses among messages. */
      static constexpr double nearly_flat = 1e-6;

      std::array<Interval, 3> box;
    };

    /**
     * Whether all @p points lie in one plane. It is spanned by the first, the
     * one furthest from that, and the one furthest from the line through both.
     */
    bool
    lie_in_one_plane(const std::vector<Point<3>> &points)
    {
      Tensor<1, 3> along, normal;
      for (const Point<3> &x : points)
        if (x.distance(points[0]) > along.norm())
          along = x - points[0];
      for (const Point<3> &x : points)
        if (const Tensor<1, 3> n = cross_product_3d(along, x - points[0]);
            n.norm() > normal.norm())
          normal = n;

      const double most =
        MeshExtent::nearly_flat * along.norm() * normal.norm();
      return std::all_of(points.begin(), points.end(), [&](const Point<3> &x) {
        return std::abs(normal * (x - points[0])) <= most;
      });
    }

    /**
     * Throws unless a mesh of triangles or quadrilaterals has one z. The
     * message tells rounding, a plane that is turned, and a bent surface apart.
     */
    void
    check_constant_z(const MeshFile &file)
    {
      const std::vector<Point<3>> corners = corners_of_cells(file);
      const MeshExtent            extent(corners);
      if (extent.is_thin(2, MeshExtent::negligible))
        return;

      const auto fault = [&](const char *cause, const std::string &advice) {
        return std::runtime_error(
          Exception("",
                    cause,
                    ": its nodes differ in z, from ",
                    extent.box[2].lower,
                    " to ",
                    extent.box[2].upper,
                    ". A plane mesh must lie in a plane of constant z.\n",
                    advice)
            .message());
      };
      if (extent.is_thin(2, MeshExtent::nearly_flat))
        throw fault("It is not quite flat", "Give all its nodes the same z.");
      if (!lie_in_one_plane(corners))
        throw fault("It is a surface mesh", advice_on_solids(file));

      // A solid whose only physical group is one flat side looks the same.
      const std::string or_solid =
        file.is_written_by_gmsh && !file.cells.groups.empty() &&
            file.faces.groups.empty() ?
          " If it is one side of a solid, that needs a physical volume." :
          "";
      if (extent.is_thin(1, MeshExtent::nearly_flat))
        throw fault("It lies in an x-z plane",
                    "Swap y and z of its nodes." + or_solid);
      if (extent.is_thin(0, MeshExtent::nearly_flat))
        throw fault("It lies in a y-z plane",
                    "Swap x and z of its nodes." + or_solid);
      throw fault("It lies in a tilted plane",
                  "Turn it into the x-y plane." + or_solid);
    }

    /**
     * Returns the @p file, unless it is a mesh of lines that leave the x axis.
     * Those are more likely the boundary of a plane mesh whose cells are
     * missing. Gmsh may save a single side so, even if that is straight.
     */
    MeshFile
    if_straight_line(MeshFile file)
    {
      if (file.dimension != 1)
        return file;
      const MeshExtent extent(corners_of_cells(file));
      const auto      &box = extent.box;
      if (std::max(width(box[1]), width(box[2])) <=
          MeshExtent::negligible * width(box[0]))
        return file;

      const std::string rule = " A mesh in one dimension must run along x.";
      if (!file.is_written_by_gmsh &&
          extent.is_thin(0, MeshExtent::nearly_flat))
        {
          if (extent.is_thin(2, MeshExtent::nearly_flat))
            throw std::runtime_error("Its lines run along y." + rule +
                                     " Swap x and y of its nodes.");
          if (extent.is_thin(1, MeshExtent::nearly_flat))
            throw std::runtime_error("Its lines run along z." + rule +
                                     " Swap x and z of its nodes.");
        }
      throw std::runtime_error(lack_of_triangles(file) + rule);
    }

    /**
     * Turns a MeshFile into checked cells, with the ids of its groups. All
     * cells are split into simplices, on which the checks are made. If
     * quadrilaterals or hexahedra are to be kept, those take the simplices'
     * place at the end.
     */
    template <int dim>
    class MeshImport
    {
    public:
      MeshImport(const MeshFile                  &file,
                 const bool                       keeps_cubes,
                 const std::optional<NamesInUse> &used,
                 const Curves                     curves)
        : file(file)
        , keeps_cubes(keeps_cubes)
        , used(used)
        , numbers(file.nodes.size(), unused)
      {
        if (file.dimension > dim)
          throw std::runtime_error(
            Exception("It is a ",
                      file.dimension,
                      "D mesh, and needs a Triangulation<",
                      file.dimension,
                      ">.")
              .message());
        if (file.dimension < dim && dim == 3)
          throw std::runtime_error("It has no solid cells. " +
                                   advice_on_solids(file));
        if (file.dimension < dim || file.cells.elements.empty())
          throw std::runtime_error(lack_of_triangles(file));

        info.notes    = file.notes;
        info.warnings = file.warnings;
        if (file.has_higher_order && curves == Curves::ignored)
          info.notes.emplace_back("The cells of higher order are read by their "
                                  "corners, so their edges are straight.");
        add_vertices();
        add_cells();
        add_boundary_ids();
        check_cells();
        if (curves != Curves::ignored && !file.bulges.empty())
          add_curved_edges(curves);
        if constexpr (dim > 1)
          if (keeps_cubes)
            {
              mesh.cells = std::move(unsplit.cells);
              GridTools::consistently_order_cells(mesh.cells);
            }
      }

      /**
       * List the faces of boundary groups that lie inside the mesh. A
       * triangulation keeps no ids for them.
       */
      void
      add_inner_faces()
      {
        std::map<std::array<unsigned int, 2>, Tensor<1, 3>> bulges;
        for (const CurvedEdge &edge : info.curved_edges)
          bulges[edge.vertices] = edge.bulge;

        for (const auto &[face, id] : mesh.boundary_ids)
          if (outer_faces.count(face) == 0)
            {
              for (const unsigned int v : face)
                info.inner_faces[id].push_back(resized<3>(mesh.vertices[v]));
              for (unsigned int e = 0; e != n_edges<dim - 1> && !bulges.empty();
                   ++e)
                info.inner_bulges[id].push_back(bulges[face_key<2>(
                  {{face[edge_start(e)], face[edge_end(e)]}})]);
            }
      }

      /**
       * Turn the file's pairs of periodic nodes into pairs of sides, once the
       * @p triangulation has been created. A face and its true image are
       * oriented oppositely, as the two sides of an inner face are.
       */
      void
      add_periodic_sides(const Triangulation<dim> &triangulation)
      {
        const BoundaryIndex<dim> faces(triangulation);
        for (const auto &pairs : file.periodic_nodes)
          {
            std::map<unsigned int, unsigned int> images;
            for (const auto &[node, image] : pairs)
              images[vertex_of(node)] = vertex_of(image);

            PeriodicSides sides;
            bool          is_mirrored = false;
            for (const auto &[key, face] : faces.by_key)
              {
                FaceVertices<dim> image = face.vertices();
                for (unsigned int &v : image)
                  v = images.count(v) > 0 ? images[v] : unused;
                const auto partner = faces.by_key.find(face_key(image));
                if (partner == faces.by_key.end())
                  continue;

                is_mirrored |=
                  dim > 1 && oriented_key(image) ==
                               oriented_key(partner->second.vertices());
                sides.first.insert(partner->second.index());
                sides.second.insert(face.index());
              }

            if (is_mirrored)
              info.notes.emplace_back("The file pairs two sides as mirror "
                                      "images, which cannot be periodic.");
            else if (!sides.first.empty())
              info.periodic_sides.push_back(std::move(sides));
          }
      }

      MeshDescription<dim> mesh;
      MeshInfo             info;

    private:
      static constexpr unsigned int unused = -1;

      unsigned int
      vertex_of(const unsigned int node) const
      {
        return node < numbers.size() ? numbers[node] : unused;
      }

      MeshFile::Element
      vertices_of(MeshFile::Element element) const
      {
        for (unsigned int &v : element)
          v = vertex_of(v);
        return element;
      }

      // Nodes that are no corner of a cell are left out.
      void
      add_vertices()
      {
        for (const auto &cell : file.cells.elements)
          for (const unsigned int node : cell)
            if (node < numbers.size())
              numbers[node] = 0;
            else
              throw missing_node();

        for (std::size_t node = 0; node < numbers.size(); ++node)
          if (const Point<3> x = as_point(file.nodes[node]);
              numbers[node] != unused)
            {
              if (!(l1_size(x) < largest_coordinate))
                throw fault_at(resized<dim>(x),
                               "a node has no finite position.");
              numbers[node] = mesh.vertices.size();
              mesh.vertices.push_back(resized<dim>(x));
            }

        if (dim == 2)
          check_constant_z(file);
      }

      using Kind = std::vector<std::string> NamesInUse::*;

      /** Whether the members of a @p layer's groups get ids of their own. A
       * program gives its conditions by id, so its boundaries keep the id 0. */
      bool
      takes_groups(const MeshFile::Layer &layer, const Kind kind) const
      {
        return !layer.are_groups_later ||
               (used ? uses_later_groups(layer, *used.*kind) :
                       kind == &NamesInUse::regions);
      }

      /**
       * The ids under each name that a @p layer's groups can be called by.
       * While its later groups are not asked for by name, "0" stands for all of
       * them: see NamesInUse.
       */
      RegionNames
      names_of(const MeshFile::Layer &layer,
               const GroupIds        &ids,
               const Kind             kind)
      {
        const std::string word =
          kind == &NamesInUse::regions ? "region" : "boundary";
        RegionNames names = ids.names(word, info.notes);
        if (!used || uses_later_names(layer, *used.*kind))
          add_later_names(layer, names);
        if (!layer.are_groups_later || layer.elements.empty())
          return names;

        const bool has_zero = layer.groups[0].number == 0;
        if (!takes_groups(layer, kind))
          names["0"] = {0};
        else if (!used)
          {
            if (has_zero)
              names["number 0"] = {0};
            for (const MeshFile::Group &group : layer.groups)
              names["0"].insert(group.number);
          }

        if (used && !takes_groups(layer, kind) && has_zero &&
            layer.groups.size() > 1 &&
            std::count((*used.*kind).begin(), (*used.*kind).end(), "0") > 0)
          info.warnings.push_back(
            "The mesh has several numbers for its " +
            std::string(kind == &NamesInUse::regions ? "regions" :
                                                       "boundaries") +
            ", but only 0 is named, so that stands for all of them. To tell "
            "them apart, name another " +
            word + " too.");
        return names;
      }

      /**
       * For each cell, the first one with the same nodes. Gmsh's format 2.2
       * repeats a cell for each physical group that it is in.
       */
      std::vector<unsigned int>
      first_copies() const
      {
        std::vector<std::pair<MeshFile::Element, unsigned int>> cells;
        cells.reserve(file.cells.elements.size());
        for (const auto &cell : file.cells.elements)
          cells.emplace_back(cell.sorted(), cells.size());
        std::sort(cells.begin(), cells.end());

        std::vector<unsigned int> first(cells.size());
        for (std::size_t i = 0; i < cells.size(); ++i)
          first[cells[i].second] =
            i > 0 && cells[i].first == cells[i - 1].first ?
              first[cells[i - 1].second] :
              cells[i].second;
        return first;
      }

      void
      add_cell(const MeshFile::Element &cell, const types::material_id material)
      {
        const auto simplices = split_cell(mesh.vertices, cell);
        for (const auto &simplex : simplices)
          mesh.add_cell(simplex, material);

        if (!keeps_cubes)
          return;
        if (cell.size() != 1U << dim)
          throw std::runtime_error(
            dim == 2 ? "It has triangles, and only quadrilaterals can be "
                       "adapted or kept unsplit: deal.II cannot coarsen "
                       "triangles, and p4est does not take them." :
                       "It has other cells than hexahedra, and deal.II cannot "
                       "mix them. Set Mesh/Cells to auto.");

        // The halves share their first vertex and the diagonal from it.
        if constexpr (dim == 2)
          {
            const bool  was_turned = simplices[0][2] != simplices[1][1];
            const auto &right      = simplices[was_turned ? 1 : 0],
                       &left       = simplices[was_turned ? 0 : 1];
            unsplit.add_cube({right[0], right[1], left[2], right[2]}, material);
          }
        else
          {
            const MeshFile::Element v = other_corner_order(cell, dim);
            unsplit.add_cube({v.begin(), v.end()}, material);
            auto        &own = unsplit.cells.back().vertices;
            Corners<dim> at_first;
            for (unsigned int k = 0; k <= dim; ++k)
              at_first[k] = mesh.vertices[own[(1U << k) / 2]];
            // Swapping its bottom and top turns a left-handed hexahedron over.
            if (volume(at_first) < 0.)
              std::rotate(own.begin(), own.begin() + own.size() / 2, own.end());
          }
      }

      void
      add_cells()
      {
        const auto                     &cells = file.cells.elements;
        const std::vector<unsigned int> first = first_copies();
        std::vector<GroupIds::Groups>   groups(cells.size());
        if (takes_groups(file.cells, &NamesInUse::regions))
          for (const MeshFile::Group &group : file.cells.groups)
            for (const unsigned int cell : group.members)
              groups[first[cell]].insert(&group);

        GroupIds    ids(file.cells.groups);
        std::size_t n_split = 0;
        for (std::size_t c = 0; c < cells.size(); ++c)
          if (first[c] == c)
            {
              add_cell(vertices_of(cells[c]), ids.id_of(groups[c]));
              n_split += cells[c].size() > dim + 1 ? 1 : 0;
            }
        info.regions = names_of(file.cells, ids, &NamesInUse::regions);

        if (n_split > 0 && !keeps_cubes)
          info.notes.push_back(
            (dim == 2 ?
               "Quadrilaterals are split into two triangles each: " :
               "Hexahedra, prisms and pyramids are split into tetrahedra: ") +
            std::to_string(n_split) + " of them.");
      }

      void
      add_boundary_ids()
      {
        std::map<FaceVertices<dim>, GroupIds::Groups> groups;
        if (takes_groups(file.faces, &NamesInUse::boundaries))
          for (const MeshFile::Group &group : file.faces.groups)
            for (const unsigned int member : group.members)
              if (const auto v = vertices_of(file.faces.elements[member]);
                  std::count(v.begin(), v.end(), unused) == 0)
                for (const FaceVertices<dim> &face :
                     split_face(mesh.vertices, v))
                  groups[face_key(face)].insert(&group);

        GroupIds ids(file.faces.groups);
        for (const auto &[face, own] : groups)
          mesh.boundary_ids[face] = ids.id_of(own);
        info.boundaries = names_of(file.faces, ids, &NamesInUse::boundaries);
      }

      void
      add_curved_edges(const Curves curves)
      {
        std::vector<unsigned int> nodes;
        for (unsigned int node = 0; node < numbers.size(); ++node)
          if (numbers[node] != unused)
            nodes.push_back(node);
        list_curved_edges(file, nodes, mesh, curves, info);
        if (!used)
          info.notes.emplace_back(
            "The cells of higher order are read by their corners, so their "
            "edges are straight unless a CurvedMapping follows them.");
      }

      void
      check_cells()
      {
        const auto keep = [](std::vector<std::string> &list, std::string text) {
          if (!text.empty())
            list.push_back(std::move(text));
        };
        const auto boundary = find_boundary_faces(mesh);
        for (const auto &face : boundary)
          outer_faces.insert(face_key(face.vertices));
        keep(info.notes, check_contacts(mesh, boundary));
        keep(info.warnings, find_faces_beyond_cells(file, mesh));
        keep(info.warnings, find_hole_without_group(file, mesh, boundary));
      }

      const MeshFile                  &file;
      const bool                       keeps_cubes;
      const std::optional<NamesInUse> &used;

      /** The whole cells, if `keeps_cubes`. */
      MeshDescription<dim>        unsplit;
      std::set<FaceVertices<dim>> outer_faces;

      /** Each node's vertex. */
      std::vector<unsigned int> numbers;
    };

    /** Do some @p work, and turn its errors into ones that name the file. */
    template <typename Work>
    auto
    naming_the_file(const std::string &file_name, const Work &work)
    {
      try
        {
          return work();
        }
      catch (const std::runtime_error &error)
        {
          throw ExcInvalidInput(
            "Cannot read the mesh file \"", file_name, "\".\n", error.what());
        }
    }
  } // namespace

  LoadedMesh::LoadedMesh(std::string name, const MeshParsing parsing)
    : file_name(std::move(name))
    , file(naming_the_file(file_name, [&]() {
      return if_straight_line(
        load_mesh_file(file_name,
                       Sandbox(parsing == MeshParsing::automatic ?
                                 !Utilities::MPI::job_supports_mpi() :
                                 parsing == MeshParsing::in_child_process)));
    }))
  {
  }

  template <int dim>
  MeshInfo
  LoadedMesh::create(Triangulation<dim>              &triangulation,
                     const bool                       keeps_cubes,
                     const std::optional<NamesInUse> &names,
                     const Curves                     curves) const
  {
    return naming_the_file(file_name, [&]() {
      MeshImport<dim> import(file, keeps_cubes, names, curves);
      Communicator(triangulation).check();
      import.mesh.create(triangulation);
      import.add_inner_faces();
      import.add_periodic_sides(triangulation);
      return import.info;
    });
  }

  template MeshInfo
  LoadedMesh::create(Triangulation<1> &,
                     const bool,
                     const std::optional<NamesInUse> &,
                     const Curves) const;
  template MeshInfo
  LoadedMesh::create(Triangulation<2> &,
                     const bool,
                     const std::optional<NamesInUse> &,
                     const Curves) const;
  template MeshInfo
  LoadedMesh::create(Triangulation<3> &,
                     const bool,
                     const std::optional<NamesInUse> &,
                     const Curves) const;

  MeshInfo
  read_mesh(const std::string &file_name, Triangulation<1> &triangulation)
  {
    return read_mesh(file_name, triangulation, MeshParsing::automatic);
  }

  MeshInfo
  read_mesh(const std::string &file_name, Triangulation<2> &triangulation)
  {
    return read_mesh(file_name, triangulation, MeshParsing::automatic);
  }

  MeshInfo
  read_mesh(const std::string &file_name, Triangulation<3> &triangulation)
  {
    return read_mesh(file_name, triangulation, MeshParsing::automatic);
  }

  template <int dim>
  MeshInfo
  read_mesh(const std::string  &file_name,
            Triangulation<dim> &triangulation,
            const MeshParsing   parsing)
  {
    return LoadedMesh(file_name, parsing).create(triangulation);
  }

  template MeshInfo
  read_mesh(const std::string &, Triangulation<1> &, const MeshParsing);
  template MeshInfo
  read_mesh(const std::string &, Triangulation<2> &, const MeshParsing);
  template MeshInfo
  read_mesh(const std::string &, Triangulation<3> &, const MeshParsing);

  BoundaryNames
  read_gmsh(const std::string &file_name, Triangulation<2> &triangulation)
  {
    MeshInfo info = read_mesh(file_name, triangulation);
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->set_material_id(0);
    return std::move(info.boundaries);
  }
} // namespace DDG
