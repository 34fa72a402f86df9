#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "tawara/base/archive.h"
#include "tawara/measures/observer.h"
#include "tawara/output/exhibits.h"
#include "tawara/output/position.h"
#include "tawara/output/summary.h"
#include "tawara/parameters/section.h"

namespace tawara {

namespace measures {
class ActivationMap;
}
namespace output {
struct Report;
}
class Setup;
struct Settings;

/// An observer with its files, its part of a checkpoint and its results. Everything here is collective.
class Recording : public measures::Observer {
public:
  /// Offers the report, for a body of its own. It lives until conclude().
  virtual void illustrate(output::Report &) {}
  /// The map of that body, if it has one.
  virtual const measures::ActivationMap *activation() const { return nullptr; }
  /// What it has gathered. The group "tissue" covers the owned nodes. Loading comes before open_files.
  virtual void archive(Archive &) {}
  /// Starts the files, or carries on with those of a run that had got as far as `resumed`. Only in that case is the
  /// first snapshot not the state that the run starts from.
  virtual void open_files(const std::optional<output::Position> & /*resumed*/) {}
  /// After finish(), however the run has ended: writes the last files. The summary already lists the probes.
  virtual void conclude(output::Summary &, output::Exhibits &) {}
};

/// The keys of something that a run can record.
class Measure {
public:
  virtual ~Measure() = default;

  /// If so, it is not started for a Purkinje network that runs alone.
  virtual bool needs_tissue() const { return true; }
  /// After reading: refuses values that do not fit together, and warns of keys that have no effect.
  virtual void check(const Settings &) const {}
  /// Null if it is switched off. Refuses what does not fit the mesh, and writes nothing yet. The settings and the
  /// set-up outlive the recording. Collective.
  virtual std::unique_ptr<Recording> start(const Settings &settings, const Setup &setup,
                                           const std::filesystem::path &directory) const = 0;
};

// Each declares its keys below "Electrophysiology".
std::unique_ptr<Measure> declare_fields(parameters::Section &parent);
std::unique_ptr<Measure> declare_beats(parameters::Section &parent);
std::unique_ptr<Measure> declare_singularities(parameters::Section &parent);
std::unique_ptr<Measure> declare_ecg(parameters::Section &parent);
std::unique_ptr<Measure> declare_network(parameters::Section &parent);

} // namespace tawara
