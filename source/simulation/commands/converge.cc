#include <algorithm>

#include "commands.h"
#include "convergence/findings.h"
#include "convergence/levels.h"
#include "convergence/store.h"
#include "simulation/budget.h"
#include "simulation/fiber_run.h"
#include "simulation/parameter_files.h"
#include "simulation/setup.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/quiet.h"

namespace tawara {
namespace {

using namespace convergence;

ToolLine read_line(const Arguments &arguments) {
  return {arguments,
          "Usage: tawara converge -f FILE [-o DIR] [options]\n"
          "Runs the file on finer meshes and with shorter steps, and estimates the error of its activation times.",
          {{"levels", "N", "Runs in space and in time, yours included; 3 by default. With 2, no order is observed."},
           {"ratio", "R", "From one spacing of a Box to the next; 1.5 by default. Other meshes have 2."},
           {"step-ratio", "R", "From one time step to the next; 2 by default."},
           {"space-only", "", "Refine only the mesh."},
           {"time-only", "", "Refine only the time step."},
           {"points", "N", "About how many of your nodes are compared; 5000 by default."},
           {"times", "T...", "When potentials are compared, in s; by default four times during activation."},
           {"plan", "", "Run only your own settings, and say what the rest would cost."},
           {"force", "", "Run again what is already in the folder."}}};
}

struct Options {
  int n_finer;
  std::optional<double> ratio;
  double step_ratio, n_points;
  bool in_space, in_time;
  std::vector<double> times;
};

Options read_options(const ToolLine &line) {
  const auto number = [&](const char *name, const double otherwise, const double least, const double most,
                          const bool is_whole) {
    const double value = line.number(name, otherwise);
    if (value < least || value > most || (is_whole && value != std::floor(value)))
      throw InputError("The option --{} takes a {}number from {} to {}, not {}.", name, is_whole ? "whole " : "", least,
                       most, value);
    return value;
  };
  for (const auto &[one, other] :
       {std::pair{"space-only", "time-only"}, {"space-only", "step-ratio"}, {"time-only", "ratio"}})
    if (line.has(one) && line.has(other))
      throw InputError("The options --{} and --{} do not go together. Leave one out.", one, other);

  Options options{static_cast<int>(number("levels", 3, 2, 8, true)) - 1,
                  std::nullopt,
                  number("step-ratio", 2, 1.1, 10, false),
                  number("points", 5000, 100, 1e6, true),
                  !line.has("time-only"),
                  !line.has("space-only"),
                  line.numbers("times")};
  if (line.has("ratio"))
    options.ratio = number("ratio", 0, 1.1, 10, false);
  std::sort(options.times.begin(), options.times.end());
  return options;
}

void check(const Settings &settings, const Options &options) {
  if (fiber_run::is_alone(settings))
    throw InputError("This file only makes fibres. Give one with a subsection \"Electrophysiology\".");
  if (settings.checkpoints.restart || !settings.checkpoints.start_from.empty())
    throw InputError(
        "This file starts from a checkpoint, which fits only its own mesh and holds the error of the run before it. "
        "Give a file that starts from the initial state.");
  const tissue::Scheme &scheme = settings.scheme;
  const log::Quiet quiet; // The first run gives the warnings.
  scheme.check();
  if (scheme.final_time == scheme.initial_time)
    scheme.time_section->key("Final time").fail("A run with no step has no error to estimate.");
  for (const double time : options.times)
    if (time < scheme.initial_time || time > scheme.final_time)
      throw InputError("--times: {} s is outside the run, which lasts from {} to {} s.", time, scheme.initial_time,
                       scheme.final_time);
}

/// Four times, evenly within the span in which the user's run activates.
std::vector<double> default_times(const Run &survey, const tissue::Scheme &scheme) {
  double first = HUGE_VAL, last = -HUGE_VAL;
  for (const double time : survey.activation)
    if (time <= scheme.final_time) {
      first = std::min(first, time);
      last = std::max(last, time);
    }
  if (!(first < last)) {
    first = scheme.initial_time;
    last = scheme.final_time;
  }
  std::vector<double> times;
  for (const double share : {0.2, 0.4, 0.6, 0.8})
    times.push_back(first + share * (last - first));
  return times;
}

std::string duration(const double seconds) {
  return seconds < 99     ? fmt::format("{:.2g} s", seconds)
         : seconds < 5400 ? fmt::format("{:.0f} min", seconds / 60)
                          : fmt::format("{:.1f} h", seconds / 3600);
}

/// Makes the runs of a study, or takes them from the folder. Everything here is collective.
class Study {
public:
  /// Starts with a run of the user's settings, which shows where and when to compare, and what a run costs.
  Study(const ToolLine &line, const Options &options, const Settings &settings, MPI_Comm comm)
      : line_(line),
        comm_(comm),
        initial_time_(settings.scheme.initial_time),
        store_(line.common().output_directory / "convergence_runs", settings, comm),
        request_(fmt::format("{} points", options.n_points)) {
    const std::string name = "survey.json";
    if (std::optional<Run> kept = find(name, request_)) {
      survey_ = std::move(*kept);
    } else {
      log::info("Survey    Your own settings run first, to see when the tissue activates and what a run costs.");
      survey_ = survey(*settings_at({}), options.n_points, comm);
      store_.keep(name, request_, survey_);
    }
    sampling_ = {survey_.points, options.times.empty() ? default_times(survey_, settings.scheme) : options.times};
    for (const double time : sampling_.times)
      request_ += fmt::format(" {}", time);
    for (const Point &point : sampling_.points)
      request_ += fmt::format(" {} {} {}", point[0], point[1], point[2]);
  }

  const Sampling &sampling() const { return sampling_; }

  /// Says what the levels will cost, and refuses a generated mesh that would not fit.
  void announce(const std::vector<Level> &levels) const {
    constexpr std::string_view format = "{:<10}{:>8}{:>10}{:>14}{:>11}";
    log::info(fmt::format(format, "Plan", "h (mm)", "dt (ms)", "Nodes, about", "Time"));
    double total = 0;
    int n_new = 0;
    for (const Level &level : levels) {
      const bool is_kept = find(name_of(level), request_of(level)).has_value();
      total += is_kept ? 0 : seconds_of(level);
      n_new += is_kept ? 0 : 1;
      log::info(fmt::format(format, "", fmt::format("{:.3g}", 1e3 * survey_.spacing / level.space),
                            fmt::format("{:.3g}", 1e3 * survey_.dt / level.time),
                            std::llround(static_cast<double>(survey_.nodes) * growth_of(level)),
                            is_kept ? "reused" : duration(seconds_of(level))));
    }
    log::info(n_new == 0 ? "Cost      None: every run is reused."
                         : fmt::format("Cost      About {} for {} of {} runs. Each is kept as soon as it ends.",
                                       duration(total), n_new, levels.size()));
    for (const Level &level : levels)
      explaining(level, [&] {
        const auto settings = settings_at(level);
        const fem::Discretization discretization = discretization_of(*settings);
        const budget::Memory room(discretization, settings->models, comm_);
      });
  }

  Run run(const Level &level) const {
    if (std::optional<Run> kept = find(name_of(level), request_of(level)))
      return std::move(*kept);
    constexpr double long_run = 60;
    const double end = seconds_of(level) > long_run ? survey_.end_time : initial_time_;
    Run run;
    explaining(level, [&] { run = sample(*settings_at(level), sampling_, end, comm_); });
    store_.keep(name_of(level), request_of(level), run);
    log::info(
        fmt::format("Ran       {}, to {:.4g} ms, in {}", describe(level), 1e3 * run.end_time, duration(run.seconds)));
    return run;
  }

private:
  std::unique_ptr<Settings> settings_at(const Level &level) const {
    const log::Quiet quiet;
    std::unique_ptr<Settings> settings = read_settings(line_.common(), comm_);
    apply_level(level, *settings);
    if (level.space > 1)
      keep_problem(survey_.spacing, *settings);
    return settings;
  }

  std::optional<Run> find(const std::string &name, const std::string &request) const {
    return line_.has("force") ? std::nullopt : store_.find(name, request);
  }

  static std::string name_of(const Level &level) {
    return fmt::format("space_{:.4g}_time_{:.4g}.json", level.space, level.time);
  }

  std::string request_of(const Level &level) const {
    std::string request = fmt::format("{} {} {}", request_, level.time, level.refinements);
    for (const double spacing : level.box_spacing)
      request += fmt::format(" {}", spacing);
    return request;
  }

  double growth_of(const Level &level) const { return std::pow(level.space, survey_.dimension); }
  double seconds_of(const Level &level) const {
    const double end = std::max(survey_.end_time, sampling_.times.back());
    const double work = growth_of(level) * level.time * (end - initial_time_) / (survey_.end_time - initial_time_);
    return survey_.search_seconds + work * (survey_.seconds - survey_.search_seconds);
  }

  std::string describe(const Level &level) const {
    return fmt::format("h = {:.3g} mm and dt = {:.3g} ms", 1e3 * survey_.spacing / level.space,
                       1e3 * survey_.dt / level.time);
  }

  /// A failure names keys whose values the user never gave, so say whose they are.
  void explaining(const Level &level, const std::function<void()> &action) const {
    const auto message = [&](const Error &error) {
      return fmt::format("In the run with {}: {}\nFinished runs are kept. Fewer --levels leave out the finest.",
                         describe(level), error.what());
    };
    try {
      action();
    } catch (const InputError &error) {
      throw InputError("{}", message(error));
    } catch (const RunError &error) {
      throw RunError("{}", message(error));
    }
  }

  const ToolLine &line_;
  MPI_Comm comm_;
  double initial_time_;
  Store store_;
  std::string request_;
  Run survey_;
  Sampling sampling_;
};

/// A series that has only the user's run so far.
Series start_series(const bool in_space, const Settings &settings, const Run &own) {
  const double degree = discretization_of(settings).degree, order = settings.scheme.bdf_order;
  // The steepest step is known to half its length; a crossing is interpolated.
  const bool is_stepwise = settings.activation.method == measures::ActivationSettings::Method::maximum_slope;
  const double resolution = (is_stepwise ? 0.5 : 1e-3) * own.dt;
  return in_space ? Series{"space", {own}, {1}, degree + 1, 2 * degree, resolution}
                  : Series{"time", {own}, {1}, order, order, resolution};
}

} // namespace

int run_converge_command(const Arguments &arguments, MPI_Comm comm) {
  const ToolLine line = read_line(arguments);
  if (line.common().action == CommandLine::Action::print_help) {
    log::info(line.help());
    return 0;
  }
  const Options options = read_options(line);
  const std::unique_ptr<Settings> settings = read_settings(line.common(), comm);
  require_tissue(*settings, "converge");
  if (settings->purkinje.is_active())
    log::note(
        "The Purkinje network takes part in every run, but its elements are not refined, so the estimates leave out "
        "its error.");
  check(*settings, options);

  // The user's own level, then the cheap ones first.
  std::vector<Level> levels(1);
  const auto add = [&](const std::vector<Level> &more) { levels.insert(levels.end(), more.begin(), more.end()); };
  if (options.in_time)
    add(shorter_steps(options.n_finer, options.step_ratio));
  if (options.in_space)
    add(finer_meshes(*settings, options.n_finer, options.ratio));

  const Study study(line, options, *settings, comm);
  study.announce(levels);
  if (line.has("plan"))
    return 0;

  const Run own = study.run(levels.front());
  Series space = start_series(true, *settings, own), time = start_series(false, *settings, own);
  for (const Level &level : std::span(levels).subspan(1)) {
    Series &series = level.time > 1 ? time : space;
    series.runs.push_back(study.run(level));
    series.sizes.push_back(1 / (level.space * level.time));
  }

  Findings findings{study.sampling(), settings->output.probes, {}, {}};
  for (Series *series : {&space, &time})
    if (series->runs.size() > 1)
      findings.series.push_back(std::move(*series));
  findings.estimate = estimate(findings.series, findings.sampling.points.size(), settings->scheme.final_time);
  print(findings);
  const std::filesystem::path &directory = line.common().output_directory;
  mpi::on_root(comm, [&] { write(findings, directory); });
  log::info(fmt::format("Finished  The figures are in {} and .csv", (directory / "convergence.json").string()));
  return 0;
}

} // namespace tawara
