#include "tawara/tissue/membrane.h"

#include <algorithm>

#include "potential_kernels.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/ionic/integrators.h"

namespace tawara::tissue {
namespace {

/// A potential beyond this many volts, either way, has diverged.
constexpr double potential_limit = 1;

/// Cells go through a step this many at a time, so that what passes between the stages stays in the first cache.
constexpr Index tile_size = 256;
struct alignas(64) Buffer : std::array<double, tile_size> {};

/// Some cells of a part, with a view of nodal vectors in their order.
struct Tile {
  Index begin, end;
  std::span<const Index> nodes;
  bool consecutive;

  Tile(const Membrane::Part &part, const Index first)
      : begin(first),
        end(std::min<Index>(first + tile_size, part.nodes.size())),
        nodes(&part.nodes[begin], end - begin),
        consecutive(end <= part.n_held && nodes.size() == tile_size && nodes.back() - nodes.front() == tile_size - 1) {}

  const double *view(const double *nodal, Buffer &buffer) const {
    if (consecutive)
      return nodal + nodes.front();
    for (std::size_t k = 0; k < simd::padded(nodes.size()); ++k)
      buffer[k] = nodal[nodes[std::min(k, nodes.size() - 1)]];
    return buffer.data();
  }
};

/// Replaces I_ion(u_EXT) by its linearisation about u_EXT, taken at v plus the latest correction by diffusion.
void linearise(const ionic::Bdf &bdf, const Tile &tile, const kernels::Levels &u, const Buffer &extrapolated,
               const double *correction, const double shift, ionic::Population &cells, Buffer &current) {
  Buffer shifted, shifted_current, explicit_v;
  std::transform(extrapolated.begin(), extrapolated.end(), shifted.begin(),
                 [shift](const double x) { return x + shift; });
  cells.evaluate_current(tile.begin, tile.end, shifted.data(), shifted_current.data());
  kernels::react(bdf, tile.nodes.size(), u, current.data(), 0, 0, explicit_v.data());
  for (std::size_t k = 0; k < tile.nodes.size(); ++k) {
    const double slope = (shifted_current[k] - current[k]) / shift;
    current[k] += slope * (explicit_v[k] + correction[k] - extrapolated[k]) / (1 + slope * bdf.dt / bdf.alpha);
  }
}

std::unique_ptr<ionic::Population> make_cells(const Volume &volume, const std::vector<Index> &nodes,
                                              const PotentialScale &scale, const Scheme &scheme) {
  const auto arithmetic =
      scheme.precision == Scheme::Precision::mixed ? ionic::Arithmetic::mixed : ionic::Arithmetic::exact;
  ionic::PopulationSetup setup{volume.cell, static_cast<Index>(nodes.size()), scheme.bdf_order, scale, arithmetic, {}};
  // States are watched for instability more than for accuracy: 1 % at the default tolerance on the potential.
  if (scheme.adaptive.enabled || scheme.lazy.enabled) {
    setup.state_tolerance = scheme.adaptive.enabled ? 200 * scheme.adaptive.tolerance : 0.01;
    if (const int method = volume.cell.integrator.method; ionic::is_explicit_in_gates(method))
      scheme.time_section->key(scheme.adaptive.enabled ? "Adaptive steps/Active" : "Skip quiet tissue/Active")
          .fail(fmt::format("The Integrator {} of \"{}\" is explicit in the gates, so it would diverge in the longer "
                            "steps. Take BDF, RL or EAB as the Integrator, or switch this off.",
                            ionic::integrator_name(method), volume.label));
  }
  for (int slot = 0; slot < volume.cell.model->n_slots; ++slot) {
    const auto &fields = volume.constant_fields;
    const auto field =
        std::find_if(fields.begin(), fields.end(), [slot](const auto &given) { return given.slot == slot; });
    const auto differs = [&](const ionic::Cell &other) { return other.constants[slot] != volume.cell.constants[slot]; };
    if (field == fields.end() && std::none_of(volume.other_cells.begin(), volume.other_cells.end(), differs))
      continue;
    setup.variations.push_back({slot, {}});
    for (const Index node : nodes)
      setup.variations.back().values.push_back(field != fields.end() ? field->values[node]
                                                                     : volume.cell_at(node).constants[slot]);
  }

  auto cells = ionic::make_population(setup);
  for (Index cell = 0; cell < nodes.size() && !volume.other_cells.empty(); ++cell)
    for (std::size_t state = 0; state < volume.cell.states.size(); ++state)
      cells->set(cell, static_cast<int>(state), 0, volume.cell_at(nodes[cell]).states[state]);
  for (const auto &[state, values] : volume.state_fields)
    for (Index cell = 0; cell < nodes.size(); ++cell)
      cells->set(cell, state, 0, values[nodes[cell]]);
  return cells;
}

} // namespace

std::optional<Index> Membrane::Part::cell_at(const Index node) const {
  if (node < nodes.size() && nodes[node] == node) // So it is with a single volume.
    return node;
  const auto visited = nodes.begin() + n_held;
  for (const auto &[begin, end] : {std::pair{nodes.begin(), visited}, {visited, nodes.end()}})
    if (const auto found = std::lower_bound(begin, end, node); found != end && *found == node)
      return found - nodes.begin();
  return std::nullopt;
}

Membrane::Membrane(const fem::Space &space, const Volumes &volumes, const Scheme &scheme)
    : space_(space), scale_(volumes.scale()), bdf_order_(scheme.bdf_order) {
  std::vector<char> held(space.n_owned());
  for (const Volume &volume : volumes.list()) {
    if (!volume.conducting)
      continue;
    Part &part = parts_.emplace_back();
    part.volume = &volume;
    part.nodes = volumes.nodes_of(volume);
    part.n_held =
        std::stable_partition(part.nodes.begin(), part.nodes.end(), [&](const Index node) { return held[node] == 0; }) -
        part.nodes.begin();
    for (const Index node : part.nodes)
      held[node] = 1;
    part.visiting_v.resize(part.nodes.size() - part.n_held);
    part.cells = make_cells(volume, part.nodes, scale_, scheme);
    if (scheme.lazy.enabled)
      part.lazy.emplace(part.nodes.size(), scheme.lazy.tolerance / scale_.factor, scheme.dt);
  }
}

double Membrane::advance(const ionic::Bdf &bdf, const double time, const Potential &potential,
                         const std::span<const double> stimulus, const std::span<const double> correction,
                         const std::span<double> v) {
  const double lowest = scale_.from_volts(-potential_limit), highest = scale_.from_volts(potential_limit);
  std::array<Buffer, ionic::Bdf::max_order> levels;
  Buffer extrapolated{}, other, current, reacted;
  double error = 0;

  mpi::agree_on_errors(space_.comm(), [&] {
    for (Part &part : parts_)
      for (Index first = 0; first < part.nodes.size(); first += tile_size) {
        const Tile tile(part, first);
        const std::size_t n = tile.nodes.size();
        kernels::Levels u{};
        for (std::size_t level = 0; level < u.size(); ++level)
          u[level] =
              level < potential.levels.size() ? tile.view(potential.levels[level].data(), levels[level]) : u[level - 1];

        kernels::extrapolate(bdf, simd::padded(n), u, extrapolated.data());
        const double *applied = stimulus.empty() ? nullptr : tile.view(stimulus.data(), other);
        error = std::max(error, part.lazy ? part.lazy->advance(*part.cells, bdf, tile.begin, tile.end,
                                                               extrapolated.data(), applied, current.data())
                                          : part.cells->advance(bdf, tile.begin, tile.end, extrapolated.data(), applied,
                                                                current.data()));
        if (part.volume->implicit_current && part.volume->cell.integrator == ionic::Integrator())
          linearise(bdf, tile, u, extrapolated, tile.view(correction.data(), other), 1e-4 / scale_.factor, *part.cells,
                    current);

        double *result = tile.consecutive ? &v[tile.nodes.front()] : reacted.data();
        if (!kernels::react(bdf, n, u, current.data(), lowest, highest, result)) {
          const auto k =
              std::find_if(result, result + n, [&](const double x) { return !(x > lowest && x < highest); }) - result;
          throw RunError("{}", describe_divergence(part, first + k, result[k], time));
        }
        if (!tile.consecutive)
          for (Index cell = first; cell < tile.end; ++cell)
            (cell < part.n_held ? v[part.nodes[cell]] : part.visiting_v[cell - part.n_held]) = reacted[cell - first];
      }
  });
  return error;
}

void Membrane::archive(Archive &archive, const ionic::Bdf::Steps &steps) {
  for (Part &part : parts_) {
    const std::string group = fmt::format("cells_{}", &part - parts_.data() + 1);
    const ionic::Model &model = *part.volume->cell.model;
    archive.add_group(group, part.nodes);
    part.cells->archive(archive, group, model);
    LazyCells::archive(part.lazy ? &*part.lazy : nullptr, archive, group, steps, *part.cells, model, part.nodes.size(),
                       bdf_order_);
  }
}

std::string Membrane::describe_divergence(const Part &part, const Index cell, const double v, const double time) const {
  const ionic::Model &model = *part.volume->cell.model;
  std::string culprit = std::isfinite(v) ? fmt::format("the potential u is {:.3g} V", scale_.to_volts(v))
                                         : "the potential u is not finite";
  for (std::size_t state = 0; state < model.states.size() && !std::isfinite(v); ++state) {
    const double value = part.cells->get(cell, static_cast<int>(state));
    if (!std::isfinite(value) || (model.states[state].is_concentration() && value <= 0)) {
      culprit = fmt::format("the variable {} of {} is {}", model.states[state].name, model.name,
                            std::isfinite(value) ? "negative" : "not finite");
      break;
    }
  }
  return fmt::format(
      "The run diverged at time t = {:.6g} s, at {} in the volume \"{}\": {}. Try a shorter Time step or a "
      "weaker stimulus, and check the units of the constants.",
      time, log::in_mm(space_.points[part.nodes[cell]]), part.volume->label, culprit);
}

} // namespace tawara::tissue
