#pragma once

#include <memory>

#include "tawara/fem/discretization.h"
#include "tawara/fibers/field.h"
#include "tawara/linear/solver_settings.h"

namespace tawara::fibers {

class Source;

/// The subsection "Fiber generation".
struct Settings {
  enum class Geometry {
    automatic,
    constant,
    slab,
    left_ventricle,
    complete_left_ventricle,
    two_ventricles,
    left_atrium,
    right_atrium,
    from_file,
    from_mesh
  };

  Geometry geometry = Geometry::automatic;
  fem::Discretization discretization; ///< For a file that gives no other mesh.
  linear::SolverSettings solver;
  bool enable_output = true;
  std::string filename = "fibers";
  std::map<Geometry, std::shared_ptr<Source>> sources; ///< Each holds the keys of its subsection.

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);
  const parameters::Section *section = nullptr;
};

/// What the fibres are wanted for.
struct Purpose {
  bool needs_fibers = true;  ///< Whether the direction matters at all.
  bool needs_sheets = false; ///< Whether the two directions across the fibre differ.
  bool on_box = false;       ///< Whether the mesh is a generated box.
};

/// A field, and what it was made from.
struct Fibers {
  Field field;
  std::string origin{};               ///< Such as "Left ventricle, BT"; empty if no fibres were needed.
  std::vector<mesh::Field> scalars{}; ///< At the nodes: the Laplace fields and the helix angle.
  bool is_uniform = false;
};

/// Adds to a mesh, as its file has it, the fields that must follow its cells through repair and refinement. A file of
/// cell fibres belongs to the first of several meshes. Does not communicate.
void attach_fields(const Settings &settings, mesh::Mesh &mesh, bool is_first);

/// The space must outlive the field. Collective; errors are thrown on every rank.
Fibers generate(const Settings &settings, const fem::Space &space, const Purpose &purpose);

} // namespace tawara::fibers
