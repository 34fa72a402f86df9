#pragma once

#include "tawara/fibers/settings.h"

namespace tawara::fibers {

/// What a source is given to work with.
struct Request {
  const Settings &settings;
  const fem::Space &space;
  Purpose purpose;
  std::vector<std::string> unused{}; ///< Subsections and keys that were changed to no effect, for one note.

  /// Lists the subsection or key among those, if the user changed it.
  void ignore(const parameters::Section &section);
  void ignore(const parameters::Key &key);
  void ignore_solver();
};

/// One value of "Geometry type", with its subsection.
class Source {
public:
  Source() = default;
  Source(const Source &) = delete;
  Source &operator=(const Source &) = delete;
  virtual ~Source() = default;

  /// Declares the keys in that subsection itself.
  virtual void declare(parameters::Section &keys) = 0;
  /// Collective.
  virtual Fibers generate(Request &request) const = 0;
  /// Whether the mesh has what this source reads by default.
  virtual bool suits(const fem::Space & /*space*/) const { return false; }
  /// See attach_fields.
  virtual void attach(const Settings & /*settings*/, mesh::Mesh & /*mesh*/, bool /*is_first*/) const {}

  const parameters::Section *section = nullptr;
};

std::shared_ptr<Source> make_constant();
std::shared_ptr<Source> make_slab();
std::shared_ptr<Source> make_left_ventricle();
std::shared_ptr<Source> make_complete_left_ventricle();
std::shared_ptr<Source> make_two_ventricles();
std::shared_ptr<Source> make_left_atrium();
std::shared_ptr<Source> make_right_atrium();
/// Serves both "Import from file" and "From mesh".
std::shared_ptr<Source> make_import();

} // namespace tawara::fibers
