#include <algorithm>
#include <array>
#include <chrono>
#include <iostream>
#include <optional>
#include <thread>

#include "simulation/active_run.h"
#include "simulation/check.h"
#include "simulation/command_line.h"
#include "simulation/commands/commands.h"
#include "simulation/fiber_run.h"
#include "simulation/launcher.h"
#include "simulation/parameter_files.h"
#include "simulation/stop_requests.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/mpi.h"
#include "tawara/base/version.h"
#include "tawara/parameters/writer.h"
#include "tawara/simulation/failure.h"
#include "tawara/tawara.h"

namespace tawara {
namespace {

using Action = CommandLine::Action;

/// A tool beside the simulator. It gets the arguments after its name.
struct Command {
  std::string_view name;
  std::string_view summary;
  int (*run)(const Arguments &) = nullptr;
  int (*run_with_mpi)(const Arguments &, MPI_Comm) = nullptr;
};

constexpr std::array commands{
    Command{"cell", "Pace a single cell and write its trace.", run_cell_command},
    Command{"mesh", "Describe a mesh file, or convert it to another format.", run_mesh_command},
    Command{"tree", "Grow a Purkinje tree on an endocardium.", run_tree_command},
    Command{"tune", "Find the conductivities that give chosen velocities, or measured times or traces.", nullptr,
            run_tune_command},
    Command{"converge", "Run a file at finer spacings and steps, and estimate its error.", nullptr,
            run_converge_command},
    Command{"refractory", "Find the effective refractory period of paced tissue.", nullptr, run_refractory_command},
};

const Command *find_command(const Arguments &arguments) {
  const auto is_named = [&](const Command &command) { return !arguments.empty() && arguments[0] == command.name; };
  const auto *const found = std::find_if(commands.begin(), commands.end(), is_named);
  return found == commands.end() ? nullptr : found;
}

std::optional<CommandLine> as_simulation(const Arguments &arguments) {
  try {
    CommandLine line = parse_command_line(arguments);
    if (line.action == Action::run || line.action == Action::check || line.action == Action::dry_run)
      return line;
  } catch (const InputError &) { // A command, or a mistake for run_alone to report.
  }
  return std::nullopt;
}

/// Returns the exit status.
int simulate(const CommandLine &line, MPI_Comm comm) {
  if (line.action == Action::check) {
    check_input(line, comm);
    return 0;
  }
  const std::unique_ptr<Settings> settings = read_settings(line, comm);
  if (line.action == Action::dry_run) {
    const std::filesystem::path log_file = write_parameter_log(line, *settings, comm);
    log::info(fmt::format("Read the parameters and wrote their log, {}.", log_file.lexically_normal().string()));
    return 0;
  }
  const std::unique_ptr<RunFolder> folder = open_run_folder(line, *settings, comm);
  if (fiber_run::is_alone(*settings)) {
    fiber_run::run_alone(*settings, folder->path(), comm);
    folder->begin(false);
    return 0;
  }
  ActiveRun run(*settings, *folder, line.resume, comm);
  run.begin();
  while (!run.has_ended())
    run.step();
  constexpr int stopped_early = 3;
  return run.is_finished() ? 0 : stopped_early;
}

int run_on_all_ranks(int argc, char **argv, const std::function<int()> &action) {
  const mpi::Session session(argc, argv);
  try {
    launcher::check(MPI_COMM_WORLD);
  } catch (const InputError &error) {
    if (!launcher::is_spare_rank())
      return run_and_report(MPI_COMM_SELF, [&] { throw InputError(error); });
    std::this_thread::sleep_for(std::chrono::seconds(2)); // The first to fail ends the job, and rank 0 has to say why.
    return error.status();
  }
  int status = 0;
  const int failure = run_and_report(MPI_COMM_WORLD, [&] { status = action(); });
  return failure != 0 ? failure : status;
}

void print_help() {
  std::cout << help_text() << "\nCommands, each with its own -h:\n";
  for (const Command &command : commands)
    std::cout << fmt::format("  {:<12}{}\n", command.name, command.summary);
}

/// The rest is one process's work, and spares the second that MPI takes to start.
int run_alone(const Arguments &arguments) {
  if (const Command *command = find_command(arguments))
    return command->run({arguments.begin() + 1, arguments.end()});

  const CommandLine line = parse_command_line(arguments);
  if (line.action == Action::print_help)
    print_help();
  else if (line.action == Action::print_version)
    std::cout << "Tawara " << version() << '\n';
  else if (line.action == Action::print_reference)
    std::cout << parameters::reference_text(Settings(line.volume_labels).root);
  else
    write_template(line);
  if (!std::cout.flush())
    throw RunError("Cannot write to standard output.");
  return 0;
}

} // namespace

int run_program(int argc, char **argv) {
  const Arguments arguments(argv + std::min(argc, 1), argv + argc);
  if (const std::optional<CommandLine> line = as_simulation(arguments)) {
    std::optional<CaughtSignals> signals; // From before MPI starts until after the summary is written.
    if (line->action == Action::run)
      signals.emplace();
    return run_on_all_ranks(argc, argv, [&] { return simulate(*line, MPI_COMM_WORLD); });
  }
  if (const Command *command = find_command(arguments); command != nullptr && command->run_with_mpi != nullptr)
    return run_on_all_ranks(argc, argv, [&] {
      return command->run_with_mpi({arguments.begin() + 1, arguments.end()}, MPI_COMM_WORLD);
    });

  // mpirun ends the job at the first failure, which could be before rank 0 has said why. So only rank 0 may fail.
  if (launcher::is_spare_rank())
    return 0;
  int status = 0;
  const int failure = run_and_report(MPI_COMM_SELF, [&] { status = run_alone(arguments); });
  return std::max(status, failure);
}

} // namespace tawara
