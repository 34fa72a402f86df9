#include <fmt/format.h>

#include <algorithm>

#include "commands.h"
#include "premature_trials.h"
#include "simulation/parameter_files.h"
#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara {
namespace {

constexpr const char *usage = R"(Usage: [mpirun -n N] tawara refractory -f FILE [-o DIR] [options]

Finds the effective refractory period: the longest interval from the last S1 to an S2 that starts no wave. The stimuli
and the S1 train are those of FILE (Applied current / Protocol). Writes DIR/refractory.json. Times are in seconds.)";

std::vector<ToolLine::Option> options() {
  return {{"shortest", "S", "A coupling interval that does not capture. Default: 0.05."},
          {"longest", "S", "One that does. Default: 0.6."},
          {"resolution", "S", "The width of the final bracket. Default: 0.001."},
          {"fraction", "F", "A wave must excite this share of the nodes outside the stimuli. Default: 0.5."},
          {"at-probes", "", "A wave must reach every one of Output / Probes instead."},
          {"restitution", "S...",
           "Also write DIR/s2_restitution.csv, with APD and velocity at the probes for these coupling intervals."},
          {"percentage", "XX", "Of repolarisation, for that APD. Default: 90."}};
}

struct Request {
  double shortest, longest, resolution, percentage;
  PrematureTrials::Criterion criterion;
  std::vector<double> restitution;

  /// The shortest interval of all that are tried.
  double earliest() const { return restitution.empty() ? shortest : std::min(shortest, restitution.front()); }
};

Request read_request(const ToolLine &line) {
  Request request{line.number("shortest", 0.05),
                  line.number("longest", 0.6),
                  line.number("resolution", 1e-3),
                  line.number("percentage", 90),
                  {line.has("at-probes"), line.number("fraction", 0.5)},
                  line.numbers("restitution")};
  std::sort(request.restitution.begin(), request.restitution.end());
  if (request.shortest >= request.longest)
    throw InputError("--shortest, which is {:g} s, must be below --longest, which is {:g} s.", request.shortest,
                     request.longest);
  if (const double most = std::max(request.longest, request.restitution.empty() ? 0 : request.restitution.back());
      most >= 50)
    throw InputError("Coupling intervals are in s. If {:g} ms is meant, write {:g}.", most, 1e-3 * most);
  if (request.criterion.fraction <= 0 || request.criterion.fraction > 1)
    throw InputError("--fraction must be above 0 and at most 1.");
  if (line.has("at-probes") && line.has("fraction"))
    throw InputError("--at-probes and --fraction are two ways to tell a wave. Give one of them.");
  if (line.has("percentage") && request.restitution.empty())
    throw InputError("--percentage has no use without --restitution.");
  if (request.percentage < 1 || request.percentage >= 100)
    throw InputError("--percentage must be at least 1 and below 100, as 90 is for APD90.");
  return request;
}

void check_fit(const Request &request, const Settings &settings) {
  const double dt = settings.scheme.dt;
  if (request.resolution < (1 - 1e-9) * dt)
    throw InputError("--resolution cannot be finer than the Time step of {:g} s.", dt);
  if (request.earliest() < 2 * dt)
    throw InputError("A coupling interval of {:g} s is under two time steps. Give a longer one.", request.earliest());
  if ((request.criterion.at_probes || !request.restitution.empty()) && settings.output.probes.empty())
    throw InputError("--at-probes and --restitution need points in Electrophysiology / Output / Probes.");
  if (!settings.checkpoints.start_from.empty() || settings.checkpoints.restart)
    throw InputError("tawara refractory runs the S1 train itself. Leave out Start from checkpoint and Restart.");
  if (const stimuli::Protocol &protocol = settings.stimuli.protocol; !protocol.train.couplings.empty())
    log::note("The file's Coupling intervals give way to those of the search.");
}

struct Bracket {
  double refractory, captured;
};

/// Bisects among the intervals that lie a whole number of resolutions above the shortest.
Bracket find_bracket(const Request &request, PrematureTrials &trials) {
  const auto interval = [&](const long long k) {
    return tidy_time(std::min(request.shortest + static_cast<double>(k) * request.resolution, request.longest));
  };
  const auto captures = [&](const long long k) {
    const bool result = trials.try_s2(interval(k), false).is_captured;
    log::info(fmt::format("S2        at {:g} ms: {}", 1e3 * interval(k), result ? "a wave" : "no wave"));
    return result;
  };
  long long low = 0;
  auto high = static_cast<long long>(std::ceil((request.longest - request.shortest) / request.resolution - 1e-6));
  high = std::max(high, 1LL);
  if (!captures(high))
    throw InputError(
        "Even an S2 at {:g} ms starts no wave. Raise --longest, or check that the premature stimulus can excite "
        "resting tissue.",
        1e3 * request.longest);
  if (captures(low))
    throw InputError("An S2 at {:g} ms already starts a wave. Lower --shortest.", 1e3 * request.shortest);
  while (high - low > 1) {
    const long long middle = (low + high) / 2;
    (captures(middle) ? high : low) = middle;
  }
  return {interval(low), interval(high)};
}

void write_restitution(const Request &request, const std::vector<Point> &probes, PrematureTrials &trials,
                       const std::filesystem::path &file, MPI_Comm comm) {
  std::vector<std::string> header{"coupling_interval", "captured"};
  for (std::size_t k = 0; k < probes.size(); ++k) {
    header.push_back(fmt::format("diastolic_interval_{}", k));
    header.push_back(fmt::format("apd{:g}_{}", request.percentage, k));
    if (k > 0)
      header.push_back(fmt::format("velocity_{}", k));
  }
  std::vector<std::vector<double>> rows;
  for (const double coupling : request.restitution) {
    const PrematureTrials::Outcome outcome = trials.try_s2(coupling, true);
    const auto activation = [&](const std::size_t k) { return outcome.probes[k].activation(trials.s2_beat(k)); };
    std::vector<double> &row = rows.emplace_back(std::vector{coupling, outcome.is_captured ? 1. : 0.});
    for (std::size_t k = 0; k < probes.size() && outcome.is_captured; ++k) {
      row.push_back(outcome.probes[k].diastolic_interval(trials.s2_beat(k)));
      row.push_back(outcome.probes[k].duration(trials.s2_beat(k)));
      if (k > 0)
        row.push_back(norm(probes[k] - probes[k - 1]) / std::abs(activation(k) - activation(k - 1)));
    }
    row.resize(header.size(), NAN);
  }
  mpi::on_root(comm, [&] {
    CsvWriter csv(file, header);
    for (const std::vector<double> &row : rows)
      csv.row(row);
    csv.flush();
  });
  log::info(fmt::format("Wrote     {} coupling intervals to {}", rows.size(), file.string()));
}

} // namespace

int run_refractory_command(const Arguments &arguments, MPI_Comm comm) {
  const ToolLine line(arguments, usage, options());
  if (line.common().action == CommandLine::Action::print_help) {
    log::info(line.help());
    return 0;
  }
  const Request request = read_request(line);
  const std::unique_ptr<Settings> settings = read_settings(line.common(), comm);
  require_tissue(*settings, "refractory");
  check_fit(request, *settings);

  // What set-up writes and the checkpoint stay apart from the files of any run in the same folder.
  const std::filesystem::path &directory = line.common().output_directory,
                              train_directory = directory / "refractory_train";
  mpi::on_root(comm, [&] {
    if (std::error_code error; !std::filesystem::create_directories(train_directory, error) && error)
      throw InputError("Cannot create the directory \"{}\": {}.", train_directory.string(), error.message());
  });
  PrematureTrials trials(*settings, request.criterion, request.earliest(), request.percentage, train_directory, comm);
  log::info(fmt::format("S1        captures; each S2 starts from {}", trials.checkpoint().string()));

  const Bracket bracket = find_bracket(request, trials);
  const std::filesystem::path file = directory / "refractory.json";
  mpi::on_root(comm, [&] {
    text::write(file, fmt::format("{{\n  \"effective_refractory_period\": {},\n  \"shortest_captured\": {}\n}}\n",
                                  bracket.refractory, bracket.captured));
  });
  log::info(fmt::format("Result    The effective refractory period is {:g} ms: an S2 at {:g} ms starts a wave. See {}",
                        1e3 * bracket.refractory, 1e3 * bracket.captured, file.string()));
  if (!request.restitution.empty())
    write_restitution(request, settings->output.probes, trials, directory / "s2_restitution.csv", comm);
  return 0;
}

} // namespace tawara
