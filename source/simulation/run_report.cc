#include "run_report.h"

#include <fmt/format.h>

#include <utility>

#include "network_view.h"
#include "overview.h"
#include "tawara/base/log.h"
#include "tawara/base/simd.h"
#include "tawara/parameters/writer.h"

namespace tawara::run_report {
namespace {

using Look = output::Surface::Look;

/// The most points of the drawing that a network takes from the tissue.
constexpr GlobalIndex network_points = 15'000;

} // namespace

output::Report begin(const Settings &settings, const std::filesystem::path &directory) {
  output::Report report;
  std::error_code ignored;
  report.title = (std::filesystem::absolute(directory / "", ignored).lexically_normal()).parent_path().filename();
  report.facts.emplace_back("Scheme", settings.scheme.description());
  for (const parameters::Key *key : settings.root.changed_keys())
    report.keys.emplace_back(key->path(), parameters::value_text(*key));
  return report;
}

void describe(const Setup &setup, output::Report &report) {
  const fem::Space &space = setup.space();
  if (!setup.has_tissue()) {
    report.facts = {{"Purkinje network", setup.network()->description()}, {"Extent", log::in_mm(space.bounds)}};
    return;
  }
  output::Report::Table facts{
      {"Mesh", fmt::format("{} cells, {} nodes of degree {}", space.n_cells, space.n_nodes, space.degree)},
      {"Extent", log::in_mm(space.bounds)},
      {"Edges", fmt::format("{:.3g} mm on average, from {:.3g} to {:.3g} mm", 1e3 * space.edge_length.mean,
                            1e3 * space.edge_length.shortest, 1e3 * space.edge_length.longest)}};
  facts.insert(facts.end(), report.facts.begin(), report.facts.end());
  facts.emplace_back("Solver", fmt::format("{}; {}", setup.tissue().solver().description(), simd::target()));
  for (const tissue::Volume &volume : setup.volumes().list())
    facts.emplace_back("Volume", fmt::format("{}: material {}, {}", volume.label, fmt::join(volume.materials, " "),
                                             overview::nature_of(volume, "m²/s")));
  std::string previous; // One line stands for all the pulses of a file of junctions.
  for (const stimuli::Stimulus &stimulus : setup.tissue().stimuli())
    if (std::exchange(previous, stimulus.name) != stimulus.name)
      facts.emplace_back(overview::heading_of(stimulus),
                         fmt::format("{}: {}, {}", stimulus.name, overview::nature_of(stimulus),
                                     stimulus.pulses.is_always_on()
                                         ? "throughout"
                                         : fmt::format("first at {:g} ms for {:g} ms", 1e3 * stimulus.pulses.start,
                                                       1e3 * stimulus.pulses.duration)));
  if (const NetworkView *network = setup.network())
    facts.emplace_back("Purkinje network", network->description());
  report.facts = std::move(facts);
}

output::Camera make_camera(const Settings &settings, const Setup &setup) {
  const auto look = [&](const Index cell) {
    const tissue::Volume &volume = setup.volumes().of_cell(cell);
    return volume.is_bath ? Look::hidden : volume.conducting ? Look::tissue : Look::scar;
  };
  const GlobalIndex taken = setup.network() != nullptr ? std::min(setup.network()->space().n_nodes, network_points) : 0;
  return {output::Surface(setup.space(), look, output::Report::max_points - taken), setup.scale(),
          settings.scheme.final_time};
}

output::Camera make_network_camera(const Settings &settings, const Setup &setup) {
  const auto look = [](Index) { return Look::tissue; };
  return {
      output::Surface(setup.network()->space(), look, setup.has_tissue() ? network_points : output::Report::max_points),
      {},
      settings.scheme.final_time};
}

output::Exhibits::Map activation_map(std::vector<double> times) {
  std::replace(times.begin(), times.end(), measures::never, static_cast<double>(NAN));
  return {{"Activation time", "ms", 1e3}, std::move(times)};
}

} // namespace tawara::run_report
