#include <cstdlib>
#include <deque>
#include <exception>
#include <tuple>

#include "fields.h"
#include "simulation/active_run.h"
#include "simulation/fiber_run.h"
#include "simulation/launcher.h"
#include "simulation/parameter_files.h"
#include "sole_run.h"
#include "tawara/base/log.h"
#include "tawara/base/quiet.h"
#include "tawara/tawara.h"

namespace tawara {
namespace {

bool mpi_has_ended() {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended != 0;
}

/// MPI can start only once, so it outlives the Simulation that needed it first.
void start_mpi() {
  if (mpi_has_ended())
    throw InputError("Cannot begin a Simulation after MPI has ended. Call MPI_Init before run_program().");
  if (mpi::start())
    std::atexit([] {
      if (!mpi_has_ended())
        MPI_Finalize();
    });
  launcher::check(MPI_COMM_WORLD);
}

/// Keeps our messages apart from the caller's.
struct OwnCommunicator {
  MPI_Comm comm{};

  explicit OwnCommunicator(MPI_Comm given) {
    start_mpi();
    MPI_Comm_dup(given, &comm);
  }
  OwnCommunicator(const OwnCommunicator &) = delete;
  OwnCommunicator &operator=(const OwnCommunicator &) = delete;
  ~OwnCommunicator() { MPI_Comm_free(&comm); }
};

CommandLine as_command_line(const Simulation::Options &options) {
  CommandLine line;
  line.reads_file = !options.parameter_file.empty();
  if (line.reads_file) {
    line.parameter_file = options.parameter_file;
    line.log_file.replace_extension(options.parameter_file.extension());
  }
  for (const std::string &assignment : options.overrides)
    line.overrides.push_back(parameters::parse_assignment(assignment));
  line.output_directory = options.output_directory.empty() ? "." : options.output_directory;
  line.resume = options.resume;
  return line;
}

} // namespace

struct Simulation::Implementation {
  Implementation(const Options &options, MPI_Comm given) : own(given) {
    sole.emplace();
    if (options.quiet)
      quiet.emplace();
    const std::size_t n_older_warnings = log::warnings().size();
    const CommandLine line = as_command_line(options);
    settings = read_settings(line, own.comm);
    if (fiber_run::is_alone(*settings))
      throw InputError("These parameters ask only for fibres, so there is nothing to simulate.");
    folder = open_run_folder(line, *settings, own.comm);
    run.emplace(*settings, *folder, line.resume, own.comm, n_older_warnings);
  }

  /// Once the run has ended, in whatever way, the process and the folder are free for another.
  void drive(const std::function<void()> &action) {
    try {
      action();
    } catch (...) {
      release();
      throw;
    }
    if (run->has_ended())
      release();
  }
  void release() {
    folder.reset();
    quiet.reset();
    sole.reset();
  }
  bool is_under_way() const { return sole.has_value(); }

  void notify(Simulation &simulation) {
    // By position, since an observer may add another.
    for (std::size_t k = 0; k < observers.size(); ++k)
      observers[k](simulation);
  }

  OwnCommunicator own;
  std::optional<SoleRun> sole;
  std::optional<log::Quiet> quiet;
  std::unique_ptr<Settings> settings;
  std::unique_ptr<RunFolder> folder;
  std::optional<ActiveRun> run;
  std::deque<std::function<void(Simulation &)>> observers;
};

Simulation::Simulation(const Options &options, MPI_Comm comm)
    : implementation_(std::make_unique<Implementation>(options, comm)) {}

Simulation::~Simulation() {
  if (mpi_has_ended()) { // Solvers free their communicators, which would now abort the program.
    implementation_->release();
    std::ignore = implementation_.release();
    return;
  }
  try {
    if (std::uncaught_exceptions() == 0) // Otherwise the other ranks may not be here to join in.
      stop();
  } catch (const std::exception &error) {
    log::note(error.what());
  }
}

bool Simulation::step() {
  Implementation &self = *implementation_;
  if (self.is_under_way() && !self.run->has_begun()) {
    self.drive([&] { self.run->begin(); });
    self.notify(*this);
  }
  if (!self.is_under_way())
    return false;
  self.drive([&] { self.run->step(); });
  self.notify(*this);
  return true;
}

void Simulation::run() {
  while (step()) {
  }
}

void Simulation::stop() {
  Implementation &self = *implementation_;
  if (self.is_under_way() && self.run->has_begun())
    self.drive([&] { self.run->stop("The program asked to stop"); });
  else if (self.is_under_way()) {
    self.run->abandon();
    self.release();
  }
}

bool Simulation::is_finished() const { return implementation_->run->is_finished(); }

void Simulation::add_observer(std::function<void(Simulation &)> observer) {
  if (!observer)
    throw InputError("Cannot add an observer that is empty.");
  implementation_->observers.push_back(std::move(observer));
}

double Simulation::time() const { return implementation_->run->time(); }

std::vector<std::array<double, 3>> Simulation::positions() const {
  const fem::Space &space = implementation_->run->setup().space();
  return {space.points.begin(), space.points.begin() + space.n_owned()};
}

std::vector<std::int64_t> Simulation::node_numbers() const {
  const fem::Space &space = implementation_->run->setup().space();
  return {space.numbers.begin(), space.numbers.begin() + space.n_owned()};
}

std::vector<double> Simulation::potential() const {
  const Setup &setup = implementation_->run->setup();
  const std::span<const double> values = setup.snapshot(0, time(), 0, false).potential;
  return {values.begin(), values.begin() + setup.space().n_owned()};
}

void Simulation::set_potential(const std::span<const double> values) {
  library::write_potential(implementation_->run->setup(), values);
  implementation_->run->notice_change(true);
}

std::vector<double> Simulation::state(const std::string &name) const {
  return library::read_state(*implementation_->settings, implementation_->run->setup(), name);
}

void Simulation::set_state(const std::string &name, const std::span<const double> values) {
  library::write_state(*implementation_->settings, implementation_->run->setup(), name, values);
  implementation_->run->notice_change(false);
}

std::vector<double> Simulation::activation_times() const { return implementation_->run->activation_times(); }

std::vector<double> Simulation::extracellular_potential() const {
  return library::read_phi(implementation_->run->setup());
}

} // namespace tawara
