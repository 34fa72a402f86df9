#pragma once

#include <functional>

#include "tawara/mesh/tagging.h"
#include "tawara/parameters/section.h"

namespace tawara::mesh {

/// The keys of "Mesh and space discretization" that say which mesh to use.
struct Settings {
  enum class Type { file, box, hypercube };
  enum class Element { hex, tet, automatic };
  enum class Coupling { shared_node, lines };

  Type type = Type::file;
  Element element = Element::automatic; ///< Only a request; the cells of the loaded mesh say what they are.
  int refinements = 0;
  std::filesystem::path filename;
  double scaling = 1;
  TagArrays arrays;
  std::vector<std::filesystem::path> boundary_files, further_meshes, field_files;
  std::vector<int> boundary_file_tags, material_offsets;
  std::filesystem::path coupled_nodes;
  Coupling coupling = Coupling::shared_node;
  int coupling_material = -1;
  Point box_size{20e-3, 7e-3, 3e-3};
  std::vector<double> box_spacing{0.5e-3};
  double hypercube_left = 0, hypercube_right = 1;
  bool hypercube_colorize = true;
  int reading_group_size = 1;
  /// May add fields to each mesh while its cells are still those of its file, or of the generator.
  std::function<void(Mesh &mesh, bool is_first)> on_read;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &section);
  const parameters::Section *section = nullptr;
};

/// Reads or generates the mesh, scales it to metres, checks, repairs and joins it, and splits mixed cells. Refinement
/// is left to the caller. Does not communicate.
Mesh load(const Settings &settings);

} // namespace tawara::mesh
