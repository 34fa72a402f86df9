#include "junctions.h"

#include <algorithm>
#include <numeric>

#include "tawara/base/log.h"
#include "tawara/tissue/conductivity.h"

namespace tawara::purkinje {
namespace {

/// The default resistance times the capacitance that it has to charge.
constexpr double charging_time = 7e-3;
/// The default resistance over the strand's own. With much less a junction drains its strand, and with much more the
/// tissue cannot excite the strand.
constexpr double usual_ratio = 2, largest_ratio = 3;
/// A shared potential must hold its node up against the whole wall, and so needs a far stronger strand.
constexpr double shared_ratio = 50;

/// What a long strand opposes to a current at its end, over the millisecond of an upstroke.
double input_resistance(const Network::Element &strand) {
  return 1 / (strand.area * std::sqrt(strand.conductivity * strand.capacitance / 1e-3));
}

/// A dimensionless model's map to volts is arbitrary, and its threshold may lie below the strands' rest. So the
/// junctions see it shifted, to rest where the first leaf does.
PotentialScale junction_scale(const Network &network, const tissue::Volumes &volumes) {
  PotentialScale scale = volumes.scale();
  if (scale == PotentialScale())
    return scale;
  const ionic::Cell &leaf = network.cells[network.elements[Sides(network).at(network.leaves[0])[0] / 2].region];
  const ionic::Model &model = *std::ranges::find_if(volumes.list(), &tissue::Volume::conducting)->cell.model;
  scale.offset += leaf.model->scale.to_volts(leaf.potential) - scale.to_volts(model.initial_potential);
  return scale;
}

} // namespace

Junctions::Junctions(const Settings::Junctions &settings, Network &network, const bool sizes_strands,
                     const double cable_dt, const tissue::Scheme &scheme, const fem::Space &space,
                     const tissue::Volumes &volumes)
    : comm_(space.comm()), scale_(junction_scale(network, volumes)), cable_dt_(cable_dt) {
  if (scheme.method != tissue::Scheme::bdf)
    scheme.time_section->key("Method").fail(
        "Tissue that is joined to a Purkinje network is stepped by BDF only. Remove this key, or use junctions of Type "
        "One way.");
  const bool is_shared = settings.type == Settings::Junctions::Type::shared;
  BallSettings wanted = settings.balls;
  if (is_shared)
    wanted.radius = wanted.radius.value_or(0);
  std::vector<Point> sites(network.leaves.size());
  std::ranges::transform(network.leaves, sites.begin(), [&](const Index leaf) { return network.points[leaf]; });
  const std::vector<Ball> balls = find_balls(wanted, sites, "leaves of the Purkinje network", space, volumes);
  measure(balls, space, volumes, scheme.mass);
  for (std::size_t k = 0; k < balls.size(); ++k)
    if (!(junctions_[k].capacitance > 0))
      settings.section->key("Radius").fail(
          fmt::format("The ball of radius {:.3g} mm at {} holds too few nodes to take up charge. Give a larger radius.",
                      1e3 * balls[k].radius, log::in_mm(sites[balls[k].site])));

  const Sides sides(network);
  const auto strand = [&](const Ball &ball) -> const Network::Element & {
    return network.elements[sides.at(network.leaves[ball.site])[0] / 2];
  };
  std::vector<double> suited, shortfalls;
  for (std::size_t k = 0; k < balls.size(); ++k) {
    // Junctions whose balls overlap help each other, though not fully, since they do not fire at once.
    const double overlap = junctions_[k].elastance * junctions_[k].capacitance;
    suited.push_back(charging_time * std::sqrt(overlap) / (junctions_[k].capacitance * balls[k].spread));
    shortfalls.push_back((is_shared ? shared_ratio : usual_ratio) * input_resistance(strand(balls[k])) / suited[k]);
  }
  const double shortfall = quantile(shortfalls, 0.9);
  if (sizes_strands)
    for (Network::Element &element : network.elements)
      element.area *= shortfall;
  else if (shortfall > 4)
    log::warning(fmt::format(
        "The Purkinje strands may be too thin to excite this tissue. Multiply their radius by {:.2g}, or give none, so "
        "that it is chosen to suit.",
        std::sqrt(shortfall)));

  std::vector<double> resistances, radii, strand_radii;
  for (std::size_t k = 0; k < balls.size(); ++k) {
    const double usual = std::min(suited[k], largest_ratio * input_resistance(strand(balls[k])));
    resistances.push_back(is_shared ? 0 : settings.resistance.value_or(usual));
    terminals_.push_back({network.leaves[balls[k].site], 1 / (resistances[k] + cable_dt * junctions_[k].elastance)});
    radii.push_back(balls[k].radius);
    strand_radii.push_back(std::sqrt(strand(balls[k]).area / M_PI));
  }
  outside_.resize(balls.size());
  charges_.fill(outside_);
  log::info(fmt::format("Junctions {}; medians: {:.3g} kOhm, balls of radius {:.3g} mm, strands of radius {:.3g} mm",
                        balls.size(), 1e-3 * quantile(resistances, 0.5), 1e3 * quantile(radii, 0.5),
                        1e3 * quantile(strand_radii, 0.5)));
}

void Junctions::measure(const std::vector<Ball> &balls, const fem::Space &space, const tissue::Volumes &volumes,
                        const fem::Mass kind) {
  // The tissue's weights are relative to this chi Cm.
  constexpr double unit =
      tissue::ConductivitySettings::standard_chi * tissue::ConductivitySettings::standard_capacitance;
  std::vector<linear::SparseVector> loads = ball_loads(balls, space, volumes, kind);
  const std::size_t n = balls.size();
  junctions_.resize(n);
  std::vector<double> counts(n), capacitances(n), elastances(n), rises(space.n_owned());
  for (std::size_t k = 0; k < n; ++k) {
    junctions_[k].nodes.assign(balls[k].nodes.begin(), std::ranges::lower_bound(balls[k].nodes, space.n_owned()));
    counts[k] = static_cast<double>(junctions_[k].nodes.size());
    capacitances[k] = unit * std::accumulate(loads[k].values.begin(), loads[k].values.end(), 0.);
    load_.nodes.insert(load_.nodes.end(), loads[k].nodes.begin(), loads[k].nodes.end());
  }
  mpi::reduce(comm_, MPI_SUM, counts);
  mpi::reduce(comm_, MPI_SUM, capacitances);
  std::ranges::sort(load_.nodes);
  load_.nodes.erase(std::unique(load_.nodes.begin(), load_.nodes.end()), load_.nodes.end());

  for (std::size_t k = 0; k < n; ++k)
    for (const Index node : junctions_[k].nodes)
      rises[node] += 1 / capacitances[k];
  for (std::size_t k = 0; k < n; ++k)
    for (const Index node : junctions_[k].nodes)
      elastances[k] += rises[node] / counts[k];
  mpi::reduce(comm_, MPI_SUM, elastances);

  for (std::size_t k = 0; k < n; ++k) {
    for (Index &node : loads[k].nodes)
      node = std::ranges::lower_bound(load_.nodes, node) - load_.nodes.begin();
    for (double &value : loads[k].values)
      value /= capacitances[k] * scale_.factor;
    junctions_[k] = {std::move(junctions_[k].nodes), std::move(loads[k]), counts[k], capacitances[k], elastances[k]};
  }
}

void Junctions::begin_step(const tissue::Tissue &tissue) {
  const simd::Vector<double> &u = tissue.potential().levels[0];
  for (std::size_t k = 0; k < junctions_.size(); ++k) {
    outside_[k] = 0;
    for (const Index node : junctions_[k].nodes)
      outside_[k] += u[node];
  }
  mpi::reduce(comm_, MPI_SUM, outside_);
  for (std::size_t k = 0; k < junctions_.size(); ++k)
    outside_[k] = scale_.to_volts(outside_[k] / junctions_[k].n_nodes);
  std::rotate(charges_.begin(), charges_.end() - 1, charges_.end());
  std::ranges::fill(charges_[0], 0);
}

void Junctions::collect(const Cable &cable) {
  for (std::size_t k = 0; k < junctions_.size(); ++k) {
    const double charge = cable_dt_ * terminals_[k].conductance * (cable.potential(terminals_[k].node) - outside_[k]);
    charges_[0][k] += charge;
    outside_[k] += charge * junctions_[k].elastance;
  }
}

/// The current is the BDF derivative of the charge so far. The tissue's formula undoes just that, whatever its steps.
void Junctions::end_step(const ionic::Bdf &bdf, tissue::Tissue &tissue) {
  load_.values.assign(load_.nodes.size(), 0);
  for (std::size_t k = 0; k < junctions_.size(); ++k) {
    double current = bdf.alpha * charges_[0][k] / bdf.dt;
    for (int level = 1; level < bdf.order; ++level)
      current -= bdf.history[level - 1] * charges_[level][k] / bdf.dt;
    const linear::SparseVector &load = junctions_[k].load;
    for (std::size_t i = 0; i < load.nodes.size(); ++i)
      load_.values[load.nodes[i]] += current * load.values[i];
  }
  tissue.add_current(load_);
}

void Junctions::archive(NumberedArchive &archive) {
  archive.add_common_group(comm_, "purkinje_junctions", junctions_.size());
  for (std::size_t level = 0; level + 1 < charges_.size(); ++level)
    archive.common_array(comm_, fmt::format("purkinje_junctions/charge_{}", level), charges_[level]);
}

} // namespace tawara::purkinje
