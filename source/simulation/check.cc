#include "check.h"

#include <fmt/format.h>
#include <unistd.h>

#include "budget.h"
#include "checkpoints.h"
#include "fiber_run.h"
#include "parameter_files.h"
#include "setup.h"
#include "tawara/base/log.h"
#include "tawara/base/resources.h"
#include "tawara/base/timer.h"
#include "tawara/tissue/time_steps.h"

namespace tawara {
namespace {

namespace fs = std::filesystem;
using resources::in_bytes;

void require_writable(const fs::path &directory) {
  const fs::path place = resources::nearest_existing(directory);
  if (std::error_code ignored; !fs::is_directory(place, ignored) || access(place.c_str(), W_OK | X_OK) != 0)
    throw InputError("The results cannot go to \"{}\": \"{}\" is not a directory that you may write to.",
                     directory.string(), place.string());
}

std::string in_time(const double seconds) {
  return seconds < 100    ? fmt::format("{:.2g} s", seconds)
         : seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                          : fmt::format("{:.1f} h", seconds / 3600);
}

/// The mean cost of the run's first steps, taken for about a second.
double seconds_per_step(tissue::TimeSteps steps, Setup &setup, MPI_Comm comm) {
  constexpr int fewest = 3, most = 500;
  double seconds = 0;
  int count = 0;
  for (; !steps.at_end() && count < most && (count < fewest || !mpi::any(comm, seconds > 1)); ++count) {
    const ScopedTimer timer(seconds);
    const ionic::Bdf bdf = steps.next();
    steps.adapt(setup.advance(steps.time(), bdf));
  }
  return count == 0 ? 0 : mpi::max(comm, seconds) / count;
}

void print_memory(MPI_Comm comm) {
  const double peak = resources::peak_memory();
  const double in_all = mpi::sum(comm, peak), on_one = mpi::max(comm, peak);
  log::info(fmt::format("Memory    {} in all, and {} on the fullest rank; there are {}", in_bytes(in_all),
                        in_bytes(on_one), in_bytes(resources::memory(comm))));
}

void try_run(const Settings &settings, const CommandLine &line, MPI_Comm comm, Problems &problems) {
  const fs::path &directory = line.output_directory;
  const double began = wall_seconds();
  Start start;
  std::unique_ptr<output::Checkpoint> checkpoint;
  attempt(&problems, [&] {
    mpi::on_root(comm, [&] { require_run_to_resume(line); });
    mpi::agree_on_errors(comm, [&] { start = find_start(settings.checkpoints, directory, line.resume); });
    checkpoint = open_checkpoint(start, comm);
  });
  Setup setup(settings, directory, comm, !checkpoint, &problems);
  if (!setup.is_complete())
    return;
  const tissue::Scheme &scheme = settings.scheme;
  tissue::TimeSteps steps(scheme, setup.pulses(), 1);
  if (checkpoint) {
    Checkpoints(settings, directory, setup, [&](NumberedArchive &archive) {
      steps.archive(archive);
      setup.archive(archive, steps.time(), steps.earlier());
    }).load(*checkpoint);
    check_time_of(*checkpoint, start.in_place, settings, steps);
  }
  const double setup_seconds = wall_seconds() - began;
  const double step = seconds_per_step(steps, setup, comm);

  print_memory(comm);
  log::info(fmt::format("Disk      about {} of results; {} are free",
                        in_bytes(budget::output_bytes(settings, setup.extent())),
                        in_bytes(resources::free_disk(directory))));
  log::info(fmt::format("Time      roughly {}: {} of set-up, and {}{} steps at the {:.3g} ms that the first ones took",
                        in_time(setup_seconds + step * static_cast<double>(steps.n_left())), in_time(setup_seconds),
                        scheme.adaptive.enabled || scheme.stop_when_activated ? "at most " : "", steps.n_left(),
                        1e3 * step));
}

/// The start of a message about a key, up to its cause.
std::string_view subject(const std::string_view message) { return message.substr(0, message.find("\": ")); }

} // namespace

void check_input(const CommandLine &line, MPI_Comm comm) {
  Problems problems, later;
  // A file that cannot be parsed at all leaves nothing to go on with.
  const std::unique_ptr<Settings> settings = read_settings(line, comm, &problems);
  attempt(&later, [&] { mpi::on_root(comm, [&] { require_writable(line.output_directory); }); });
  attempt(&later, [&] {
    if (fiber_run::is_alone(*settings)) {
      fiber_run::run_alone(*settings, {}, comm);
      print_memory(comm);
    } else {
      try_run(*settings, line, comm, later);
    }
  });

  // A key whose value was refused has kept its default, which is not the user's mistake.
  const Problems unread = problems;
  for (const std::string &problem : later)
    if (std::none_of(unread.begin(), unread.end(),
                     [&](const auto &other) { return subject(other) == subject(problem); }))
      problems.push_back(problem);
  if (!problems.empty())
    throw InputError("The check found {} problem{}.\n- {}", problems.size(), problems.size() == 1 ? "" : "s",
                     fmt::join(problems, "\n- "));
  const std::size_t n_warnings = log::warnings().size();
  log::info(fmt::format("Checked   no problem, and {} warning{}", n_warnings, n_warnings == 1 ? "" : "s"));
}

} // namespace tawara
