#include "fit.h"

#include <fmt/format.h>

#include <algorithm>

#include "arrivals.h"
#include "conductivities.h"
#include "forward_model.h"
#include "least_squares.h"
#include "simulation/run_folder.h"
#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/mpi.h"

namespace tawara::calibration {
namespace {

using Vector = std::vector<double>;

constexpr const char *residual_file = "fit_residuals.csv";

/// Simulated values beside the measured ones.
struct Comparison {
  Vector simulated; ///< NaN for a point that does not activate.
  Vector residuals; ///< Such a point counts as activating at the end of the run.
  double offset = 0;
  std::size_t n_missing = 0, worst = 0;
  double rms = 0; ///< Of those that are not missing.
};

std::string name_of(const std::vector<int> &directions) {
  std::string name;
  for (const int d : directions)
    name += (name.empty() ? "" : "+") + std::string(direction_names[d]);
  return name;
}

Point factors_of(const FitRequest &request, const Vector &logarithms) {
  Point factors(1, 1, 1);
  for (std::size_t k = 0; k < logarithms.size(); ++k)
    for (const int d : request.unknowns[k])
      factors[d] = std::exp(logarithms[k]);
  return factors;
}

/// The fit to one set of measurements. Its unknowns are the logarithms of the factors.
class Fit {
public:
  Fit(ForwardModel &model, const Settings &settings, const FitRequest &request, Measurements data,
      measures::ActivationSettings definition)
      : model_(model),
        request_(request),
        data_(std::move(data)),
        definition_(std::move(definition)),
        points_(model.locate(data_.points)),
        shown_unit_(data_.are_traces ? "mV" : "ms"),
        shown_factor_(data_.are_traces ? 1e3 * model.scale().factor : 1e3) {
    check_points();
    choose_end(settings.scheme);
  }

  Minimum solve(const Vector &given) {
    Vector start = given;
    log::info(fmt::format("Fitting   {} {} at {} points", data_.samples.size(),
                          data_.are_traces ? "potentials" : "activation times", data_.points.size()));
    // Points that no wave reaches say nothing of where to go, so the search starts where most are reached.
    for (std::size_t missing = compare(start).n_missing, tries = 0; missing > 0 && tries < 3; ++tries) {
      Vector faster = start;
      for (double &x : faster)
        x += std::log(4.);
      const std::size_t left = compare(faster).n_missing;
      if (left >= missing && 2 * missing < data_.samples.size())
        break;
      start = faster;
      missing = left;
    }
    if (data_.samples.size() - compare(start).n_missing < start.size())
      throw InputError(
          "Too few of the measured points activate by {:g} s, even at far higher conductivities. Check "
          "the stimulus and the Final time in an ordinary run.",
          end_);
    Minimum minimum =
        minimise([&](const Vector &x) { return compare(x).residuals; }, start, request_.has_free_offset ? 1 : 0);
    for (std::size_t k = 0; k < start.size(); ++k)
      if (std::isinf(minimum.errors[k]) && minimum.x[k] == start[k]) // It has no effect, so nothing asked for more.
        minimum.x[k] = given[k];
    return minimum;
  }

  /// Leaves the model with the conductivities of the minimum.
  void report(const Minimum &minimum) {
    const Comparison &result = compare(minimum.x);
    const Measurements::Sample &worst = data_.samples[result.worst];
    log::info(fmt::format("Residual  RMS {:.3g} {}; the worst is {:+.3g} {} at {}, line {}", shown_factor_ * result.rms,
                          shown_unit_, shown_factor_ * result.residuals[result.worst], shown_unit_,
                          log::in_mm(data_.points[worst.point]), worst.line));
    if (request_.has_free_offset)
      log::info(fmt::format("Offset    The measured clock is {:.4g} ms ahead of the run's", 1e3 * result.offset));
    for (std::size_t k = 0; k < minimum.x.size(); ++k) {
      const std::string name = name_of(request_.unknowns[k]);
      const double error = minimum.errors[k];
      log::info(
          fmt::format("  {:<8}{:.4f} times the file's, {}", name, std::exp(minimum.x[k]),
                      error < 1 ? fmt::format("with a standard error of {:.2g} %", 100 * error) : "undetermined"));
      if (!(error < 0.25))
        log::warning(
            fmt::format("The measurements do not determine the conductivity along {}. Leave it out of --fit, "
                        "tie it to another, or add points in that direction.",
                        name));
    }
    if (result.n_missing > 0)
      log::warning(fmt::format("{} of the points do not activate by {:g} s, and are left out of the residual.",
                               result.n_missing, end_));
    if (!minimum.has_converged)
      log::warning("The fit has not converged. Paste its result, and start it again from there.");
    mpi::on_root(model_.space().comm(), [&] { write(result); });
    log::info(fmt::format("Finished  The residuals are in {}",
                          (request_.directory / residual_file).lexically_normal().string()));
  }

private:
  void check_points() const {
    const fem::Space &space = model_.space();
    for (const Measurements::Sample &sample : data_.samples)
      if (const double distance = points_[sample.point].distance;
          distance > std::min(space.edge_length.longest, 2 * space.edge_length.mean))
        throw InputError(
            "{}, line {}: the point {} is {:.4g} mm from conducting tissue; the mesh spans {}. Lengths "
            "are in m, unless the header has a unit, as in \"x (mm)\".",
            request_.measured.string(), sample.line, log::in_mm(data_.points[sample.point]), 1e3 * distance,
            log::in_mm(space.bounds));
  }

  /// Trials that are too slow get twice the measured time.
  void choose_end(const tissue::Scheme &scheme) {
    const auto [first, last] = std::minmax_element(data_.samples.begin(), data_.samples.end(),
                                                   [](const auto &a, const auto &b) { return a.time < b.time; });
    const double needed = last->time - (request_.has_free_offset ? first->time : scheme.initial_time);
    if (needed > 10 * (scheme.final_time - scheme.initial_time))
      throw InputError(
          "{}, line {}: the time {:g} s is far beyond the Final time, {:g} s. Times are in s, unless the "
          "header has a unit, as in \"time (ms)\".",
          request_.measured.string(), last->line, last->time, scheme.final_time);
    if (const Measurements::Sample &early = data_.are_traces ? *last : *first;
        early.time < scheme.initial_time && !request_.has_free_offset)
      throw InputError(
          "{}, line {}: the time {:g} s lies before the Initial time. If activation times count from "
          "another moment, add --free-offset.",
          request_.measured.string(), early.line, early.time);
    end_ = std::max(scheme.final_time, scheme.initial_time + 2 * needed);
  }

  double measured(const std::size_t k) const {
    return data_.are_traces ? data_.samples[k].potential : data_.samples[k].time;
  }

  Vector simulate() const {
    if (data_.are_traces)
      return model_.potentials(points_, data_);
    const Vector at_points = model_.activation_times(points_, definition_, end_);
    Vector times;
    for (const Measurements::Sample &sample : data_.samples)
      times.push_back(at_points[sample.point]);
    return times;
  }

  const Comparison &compare(const Vector &x) {
    if (x == latest_x_)
      return latest_;
    latest_x_ = x;
    const Point factors = factors_of(request_, x);
    model_.scale_conductivities(factors);
    Comparison &c = latest_ = {simulate(), {}};
    const std::size_t count = c.simulated.size();
    c.n_missing = std::count_if(c.simulated.begin(), c.simulated.end(), [](const double t) { return std::isnan(t); });
    const auto n_present = static_cast<double>(std::max<std::size_t>(count - c.n_missing, 1));
    for (std::size_t k = 0; k < count && request_.has_free_offset; ++k)
      c.offset += std::isnan(c.simulated[k]) ? 0 : (measured(k) - c.simulated[k]) / n_present;
    double largest = -1, squares = 0;
    for (std::size_t k = 0; k < count; ++k) {
      if (std::isnan(c.simulated[k])) { // Constant, so that it does not steer the search.
        c.residuals.push_back(end_ + first_offset_.value_or(c.offset) - measured(k));
        continue;
      }
      const double residual = c.residuals.emplace_back(c.simulated[k] + c.offset - measured(k));
      squares += residual * residual;
      c.worst = std::abs(residual) > largest ? k : c.worst;
      largest = std::max(largest, std::abs(residual));
    }
    c.rms = std::sqrt(squares / n_present);
    first_offset_ = first_offset_.value_or(c.offset);
    log::info(fmt::format("  run {:<4}factors {:.4f}: RMS {:.4g} {}{}", ++n_runs_, fmt::join(factors, " "),
                          shown_factor_ * c.rms, shown_unit_,
                          c.n_missing > 0 ? fmt::format(", and {} do not activate", c.n_missing) : ""));
    return c;
  }

  void write(const Comparison &result) const {
    CsvWriter table(request_.directory / residual_file,
                    {"line", "x", "y", "z", "time", "measured", "simulated", "residual"});
    for (std::size_t k = 0; k < data_.samples.size(); ++k) {
      const Measurements::Sample &sample = data_.samples[k];
      const Point &p = data_.points[sample.point];
      const double simulated = result.simulated[k] + result.offset;
      table.row(std::array{static_cast<double>(sample.line), p[0], p[1], p[2], sample.time, measured(k), simulated,
                           simulated - measured(k)});
    }
    table.flush();
  }

  ForwardModel &model_;
  const FitRequest &request_;
  Measurements data_;
  measures::ActivationSettings definition_;
  std::vector<fem::PointSample> points_;
  const char *shown_unit_;
  double shown_factor_;
  double end_ = 0;
  int n_runs_ = 0;
  std::optional<double> first_offset_;
  Vector latest_x_;
  Comparison latest_;
};

void check_start(const Settings &settings, const FitRequest &request) {
  for (const std::size_t index : request.volumes)
    for (const std::vector<int> &directions : request.unknowns)
      for (const int d : directions)
        if (diffusivities(settings.models.volumes[index].conductivity)[d] == 0)
          throw InputError(
              "The fit starts from the file's conductivities, and that of \"{}\" along {} is 0. Give it "
              "a rough value, or leave it out of --fit.",
              settings.models.volumes[index].label, direction_names[d]);
}

Measurements share_measurements(const Settings &settings, const FitRequest &request, const ForwardModel &model) {
  MPI_Comm comm = model.space().comm();
  const PotentialScale scale = model.scale();
  Measurements data;
  mpi::on_root(comm, [&] {
    data = read_measurements(request.measured, settings.output.probes, model.space().bounds, scale);
    if (std::error_code ignored; equivalent(request.measured, request.directory / residual_file, ignored))
      throw InputError("The residuals would replace {}. Choose another folder with -o.", request.measured.string());
    create_folder(request.directory);
  });
  mpi::broadcast(comm, data.are_traces);
  mpi::broadcast(comm, data.points);
  mpi::broadcast(comm, data.samples);
  if (data.are_traces && request.has_free_offset)
    throw InputError("--free-offset is for activation times, and {} holds traces.", request.measured.string());
  if (const std::size_t n = request.unknowns.size() + (request.has_free_offset ? 1 : 0); data.samples.size() <= n)
    throw InputError("{} has {} values, and {} unknowns need more. Fit fewer with --fit.", request.measured.string(),
                     data.samples.size(), n);
  return data;
}

} // namespace

void fit_conductivities(Settings &settings, const FitRequest &request, MPI_Comm comm) {
  check_start(settings, request);
  Vector x(request.unknowns.size()), distinct{0.1, 0.2, 0.3};
  distinct.resize(x.size());
  ForwardModel model(settings, request.volumes, factors_of(request, distinct), comm);
  const Measurements data = share_measurements(settings, request, model);
  Fit fit(model, settings, request, data, settings.activation);

  // Traces whose upstrokes do not overlap give the search no slope to follow, so their times come first.
  if (Measurements times = data.are_traces ? upstrokes(data, model.scale().from_volts(upstroke_level)) : Measurements();
      times.samples.size() >= x.size()) {
    measures::ActivationSettings crossing;
    crossing.method = Arrivals::Method::threshold;
    crossing.threshold = upstroke_level;
    x = Fit(model, settings, request, std::move(times), crossing).solve(x).x;
  }
  fit.report(fit.solve(x));
  model.check_resolution();
}

} // namespace tawara::calibration
