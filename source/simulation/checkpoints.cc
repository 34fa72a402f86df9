#include "checkpoints.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "network_view.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/results.h"

namespace tawara {

std::unique_ptr<output::Checkpoint> open_checkpoint(const Start &start, MPI_Comm comm) {
  for (const std::filesystem::path &file : start.checkpoints) {
    try {
      return std::make_unique<output::Checkpoint>(comm, file);
    } catch (const InputError &error) {
      if (&file == &start.checkpoints.back())
        throw;
      log::warning(fmt::format("{} Falling back on the one before.", error.what()));
    }
  }
  return nullptr;
}

void check_time_of(const output::Checkpoint &checkpoint, const bool in_place, const Settings &settings,
                   const tissue::TimeSteps &steps) {
  const tissue::Scheme &scheme = settings.scheme;
  const double time = steps.time();
  if (scheme.final_time < time - scheme.dt || (!in_place && steps.at_end()))
    scheme.time_section->key("Final time")
        .fail(fmt::format("The checkpoint \"{}\" is already at {:g} s. Give a later time.", checkpoint.file().string(),
                          time));
  if (const parameters::Key &key = scheme.time_section->key("Initial time");
      settings.checkpoints.restart && key.is_changed() && std::abs(scheme.initial_time - time) > scheme.dt / 2)
    key.warn(fmt::format("The run goes on from the time of its checkpoint instead, which is {:g} s.", time));
}

Checkpoints::Checkpoints(const Settings &settings, std::filesystem::path directory, const Setup &setup,
                         std::function<void(NumberedArchive &)> contents)
    : settings_(settings), directory_(std::move(directory)), setup_(setup), contents_(std::move(contents)) {
  if (const parameters::Key &key = settings.checkpoints.parent_section->key("Output/Checkpoints kept");
      key.is_changed() && settings.checkpoints.interval == 0)
    key.warn("This has little effect, since Checkpoint interval is 0.");
}

const output::Fingerprint &Checkpoints::fingerprint() {
  if (!fingerprint_.empty())
    return fingerprint_;
  if (const NetworkView *network = setup_.network())
    fingerprint_ = network->fingerprint();
  fingerprint_.emplace_back("the simulated body", setup_.has_tissue() ? "tissue" : "a Purkinje network alone");
  // A network that is alone stands as the mesh too, which keeps out the checkpoints of tissue from before that entry.
  const output::Fingerprint of_mesh = output::fingerprint_of(setup_.space());
  fingerprint_.insert(fingerprint_.end(), of_mesh.begin(), of_mesh.end());
  if (!setup_.has_tissue())
    return fingerprint_;
  const std::vector<tissue::Volume> &volumes = setup_.volumes().list();
  fingerprint_.emplace_back("the number of volumes", std::to_string(volumes.size()));
  for (std::size_t index = 0; index < volumes.size(); ++index) {
    std::vector<int> materials = volumes[index].materials;
    std::sort(materials.begin(), materials.end());
    fingerprint_.emplace_back(fmt::format("the Material IDs of volume {}", index + 1),
                              fmt::format("{}", fmt::join(materials, " ")));
    const ionic::Model &model = *volumes[index].cell.model;
    const std::string name = model.file.empty() ? model.name : ionic::CellmlSettings::name;
    fingerprint_.emplace_back(fmt::format("the Ionic model of volume {}", index + 1),
                              volumes[index].conducting ? name : "none (no conduction)");
    if (volumes[index].conducting && !model.file.empty())
      fingerprint_.emplace_back(fmt::format("the hash of the equations in the CellML file of volume {}", index + 1),
                                model.fingerprint);
    else if (volumes[index].conducting && !model.fingerprint.empty())
      fingerprint_.emplace_back(fmt::format("the variables of the Ionic model of volume {}", index + 1),
                                model.fingerprint);
  }
  return fingerprint_;
}

void Checkpoints::archive(NumberedArchive &archive) const {
  std::vector<Index> owned(setup_.space().n_owned());
  std::iota(owned.begin(), owned.end(), 0);
  archive.add_group("tissue", owned);
  contents_(archive);
}

void Checkpoints::load(const output::Checkpoint &checkpoint) {
  checkpoint.read(setup_.space(), fingerprint(), [this](NumberedArchive &from) { archive(from); });
}

void Checkpoints::retire_those_after(const GlobalIndex step) const {
  mpi::on_root(setup_.space().comm(), [&] {
    for (const auto &[later, file] : list_checkpoints(directory_))
      if (later > step) {
        const std::filesystem::path retired = file.string() + ".superseded";
        results::announce(retired);
        std::filesystem::rename(file, retired);
      }
  });
}

bool Checkpoints::is_serialized(const GlobalIndex step, const bool is_last) const {
  return settings_.checkpoints.serialize && (is_last || step % settings_.output.save_every == 0);
}

bool Checkpoints::is_due(const GlobalIndex step, const double time, const double dt, const bool is_last) const {
  const double interval = settings_.checkpoints.interval;
  const auto intervals_until = [&](const double t) { return std::floor((t + 1e-3 * settings_.scheme.dt) / interval); };
  return is_serialized(step, is_last) ||
         (interval > 0 && (is_last || intervals_until(time) > intervals_until(time - dt)));
}

std::filesystem::path Checkpoints::write(const GlobalIndex step, const bool is_last) {
  const std::filesystem::path folder = directory_ / "checkpoints";
  std::filesystem::path file = is_serialized(step, is_last)
                                   ? directory_ / fmt::format("{}_restart_{:06}.h5", settings_.output.filename, step)
                                   : folder / fmt::format("checkpoint_{:06}.h5", step);
  output::write_checkpoint(file, setup_.space(), fingerprint(), [this](NumberedArchive &to) { archive(to); });

  mpi::on_root(setup_.space().comm(), [&] {
    int n_seen = 0;
    for (const auto &[earlier, old] : list_checkpoints(folder))
      if (std::error_code ignored; ++n_seen > settings_.checkpoints.n_kept && settings_.checkpoints.n_kept > 0)
        std::filesystem::remove(old, ignored);
  });
  return file;
}

} // namespace tawara
