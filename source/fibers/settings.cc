#include "tawara/fibers/settings.h"

#include <fmt/format.h>

#include "fibers/source.h"
#include "tawara/base/log.h"

namespace tawara::fibers {
namespace {

using Geometry = Settings::Geometry;
using parameters::Level;

constexpr const char *mesh_section = "Mesh and space discretization";

bool is_changed(const parameters::Section &section) { return !section.changed_keys().empty(); }

const parameters::Key &type_key(const Settings &settings) {
  return settings.section->section(mesh_section).key("Geometry type");
}

/// The path below "Fiber generation".
std::string short_path(const std::string &path) { return path.substr(path.find('/') + 1); }

/// Few files need a second mesh, so only the full template shows its keys.
void declare_mesh(parameters::Section &keys, fem::Discretization &discretization) {
  discretization.declare(keys);
  for (const char *name : {"File", "Box"})
    keys.section(name).level(Level::full);
  for (const char *name : {"Mesh type", "Element type", "Number of refinements", "FE space degree"})
    const_cast<parameters::Key &>(keys.key(name)).level(Level::full); // NOLINT(*-const-cast): its section is not const.
}

/// What Auto stands for; it stays Auto where no fibres are needed.
Geometry choose(const Settings &settings, const fem::Space &space, const Purpose &purpose) {
  const auto has_changes = [&](const Geometry type) { return is_changed(*settings.sources.at(type)->section); };
  if (!purpose.needs_fibers && !is_changed(*settings.section))
    return Geometry::automatic;
  if (purpose.on_box || has_changes(Geometry::constant))
    return Geometry::constant;
  if (has_changes(Geometry::left_ventricle) || settings.sources.at(Geometry::left_ventricle)->suits(space))
    return Geometry::left_ventricle;

  std::vector<Geometry> edited;
  for (const auto &[type, source] : settings.sources)
    if (type != Geometry::from_mesh && has_changes(type))
      edited.push_back(type);
  if (edited.size() == 1)
    return edited.front();
  if (settings.sources.at(Geometry::from_mesh)->suits(space))
    return Geometry::from_mesh;
  if (purpose.needs_fibers)
    type_key(settings).warn(
        "No fibres are given, and the mesh has none, so they run along x. Choose a rule or a file of fibres, or "
        "Constant if x is meant.");
  return Geometry::constant;
}

} // namespace

void Request::ignore(const parameters::Section &section) {
  if (is_changed(section))
    unused.push_back(short_path(section.path()));
}

void Request::ignore(const parameters::Key &key) {
  if (key.is_changed())
    unused.push_back(short_path(key.path()));
}

void Request::ignore_solver() {
  ignore(settings.section->section("Linear solver"));
  ignore(settings.section->section("Preconditioner"));
}

void Settings::declare(parameters::Section &keys) {
  section = &keys;
  keys.section(mesh_section)
      .add_choice("Geometry type", geometry,
                  {"Auto", "Constant", "Slab", "Left ventricle", "Left ventricle complete",
                   "Two ventricles|Biventricular", "Left atrium", "Right atrium", "Import from file", "From mesh"},
                  "Where the fibres come from: a rule, with the subsection of its name, a file, or the mesh's own "
                  "arrays. Auto takes Constant for a box, Left ventricle for a mesh with its tags, the subsection "
                  "that was changed, or else the mesh's fibres.")
      .level(Level::minimal);
  declare_mesh(keys.section(mesh_section), discretization);

  const auto add = [&](const Geometry type, const std::string &name, std::shared_ptr<Source> source) {
    source->section = &keys.section(name);
    source->declare(keys.section(name));
    sources[type] = std::move(source);
  };
  add(Geometry::constant, "Constant", make_constant());
  add(Geometry::from_file, "Import fibers from file", make_import());
  sources[Geometry::from_mesh] = sources[Geometry::from_file];
  add(Geometry::slab, "Slab", make_slab());
  add(Geometry::left_ventricle, "Left ventricle", make_left_ventricle());
  add(Geometry::complete_left_ventricle, "Left ventricle complete", make_complete_left_ventricle());
  add(Geometry::two_ventricles, "Two ventricles", make_two_ventricles());
  add(Geometry::left_atrium, "Left atrium", make_left_atrium());
  add(Geometry::right_atrium, "Right atrium", make_right_atrium());

  solver.declare(keys);
  keys.section("Linear solver").level(Level::full);

  parameters::Section &output = keys.section("Output");
  output.add("Enable output", enable_output,
             "Whether to write the fibres, the helix angle and the Laplace fields. A tissue run writes constant "
             "fibres only if a key of this subsection is given.");
  output.add("Filename", filename, "Name of their .xdmf and .h5 files, without the extension.");
}

void attach_fields(const Settings &settings, mesh::Mesh &mesh, const bool is_first) {
  settings.sources.at(Geometry::from_mesh)->attach(settings, mesh, is_first);
}

Fibers generate(const Settings &settings, const fem::Space &space, const Purpose &purpose) {
  const bool automatic = settings.geometry == Geometry::automatic;
  const Geometry geometry = automatic ? choose(settings, space, purpose) : settings.geometry;
  if (geometry == Geometry::automatic)
    return {{}, "", {}, true};

  const Source &chosen = *settings.sources.at(geometry);
  Request request{settings, space, purpose};
  for (const auto &[type, source] : settings.sources)
    if (type != Geometry::from_mesh && source.get() != &chosen)
      request.ignore(*source->section);
  const bool overlooks_a_source = !request.unused.empty();
  Fibers fibers = chosen.generate(request);

  // A lifex file fills in every subsection, whichever it uses.
  if (!request.unused.empty()) {
    const std::string message =
        fmt::format("Not used by the fibres ({}): \"{}\".", fibers.origin, fmt::join(request.unused, "\", \""));
    if (automatic && overlooks_a_source && geometry != Geometry::left_ventricle)
      type_key(settings).warn(message + " Name the type that is meant.");
    else
      log::note(message);
  }
  return fibers;
}

} // namespace tawara::fibers
