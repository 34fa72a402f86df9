// Tawara as a library. This header and cell_model.h are its whole public interface. See doc/extending.md.
#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "tawara/cell_model.h"

namespace tawara {

/// The whole command-line program, with the models registered so far. Prints any error, and returns the exit status.
/// If it has to start MPI, it also ends it.
int run_program(int argc, char **argv);

/// One run, which writes the same files as the program does. Units are SI.
///
/// Make every call on all ranks, the destructor included. Each rank has its own share of the nodes, and every field
/// holds one value for each of those. An error is a std::runtime_error with a message for the user, thrown on all
/// ranks. Once a run has ended its fields can still be read; only then can the process begin another.
class Simulation {
public:
  struct Options {
    std::filesystem::path parameter_file{}; ///< Without one, keys start from their defaults.
    std::vector<std::string> overrides{};   ///< Each "A/B/Key=value", as for --set.
    std::filesystem::path output_directory = ".";
    bool resume = false; ///< As --resume.
    bool quiet = false;  ///< Prints nothing, not even warnings.
  };

  /// Reads the input and sets the run up. If MPI is not running, starts it, and ends it when the program exits.
  explicit Simulation(const Options &options, MPI_Comm comm = MPI_COMM_WORLD);
  Simulation(const Simulation &) = delete;
  Simulation &operator=(const Simulation &) = delete;
  /// Calls stop(), unless an exception is on its way.
  ~Simulation();

  /// Takes one step. Returns false, having done nothing, if the run has ended.
  bool step();
  /// Steps to the end.
  void run();
  /// Ends a run that is under way: writes a checkpoint to resume from, and the results so far. SIGTERM, SIGINT, SIGUSR1
  /// and the "Wall time limit" do the same.
  void stop();
  /// Whether the run has gone all the way, rather than stopped or failed.
  bool is_finished() const;

  /// The observer is called before the first step and after each one. It may read and write fields, and stop the run.
  /// What it throws passes through step().
  void add_observer(std::function<void(Simulation &)> observer);

  double time() const;
  std::vector<std::array<double, 3>> positions() const;
  /// They count from 0 over all ranks, and do not depend on the number of ranks.
  std::vector<std::int64_t> node_numbers() const;

  /// In volts, or dimensionless where the output files have it so.
  std::vector<double> potential() const;
  /// Nodes without a cell, as in a scar or a bath, keep their values.
  void set_potential(std::span<const double> values);

  /// A state of the cell model, in the model's own unit. It is NaN at nodes whose model has none of that name. Where
  /// volumes meet, it is that of the first which has it.
  std::vector<double> state(const std::string &name) const;
  /// NaN leaves a node as it is. Where volumes meet, a changed value goes to the cell of each.
  void set_state(const std::string &name, std::span<const double> values);

  /// -1 at nodes that have not been excited.
  std::vector<double> activation_times() const;
  /// phi_e of a bidomain run, in volts. It is NaN at nodes that carry none.
  std::vector<double> extracellular_potential() const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace tawara
