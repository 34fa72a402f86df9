#include "budget.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "tawara/base/resources.h"
#include "tawara/mesh/box.h"

namespace tawara::budget {
namespace {

using mesh::Shape;
using resources::in_bytes;

/// What each cell of a large mesh adds.
struct Share {
  double nodes, matrix_entries;
};

Share share_of(const Shape shape, const int degree) {
  const double p = degree, d = mesh::dimension(shape), per_cube = std::pow(p, d);
  if (shape == Shape::triangle)
    return {per_cube / 2, degree == 1 ? 3.5 : 23};
  if (shape == Shape::tetrahedron)
    return {per_cube / 6, degree == 1 ? 2.5 : 38};
  // Along a line, p - 1 inner nodes have p + 1 neighbours each, and a vertex has 2 p + 1.
  const double part_of_cube = shape == Shape::wedge ? 0.5 : shape == Shape::pyramid ? 1. / 6 : 1;
  return {part_of_cube * per_cube, part_of_cube * std::pow(p * (p + 2), d)};
}

struct Need {
  double cells = 0, nodes = 0, bytes = 0;
};

/// A little below the measured peak of set-up, so that a run that would just fit is not refused.
Need least_need(const std::array<double, mesh::n_shapes> &counts, const int refinements, const int degree,
                const bool is_bidomain) {
  const double cell_bytes = 60, node_bytes = 100, entry_bytes = is_bidomain ? 32 : 20;
  Need need;
  for (int s = 0; s < mesh::n_shapes; ++s) {
    if (counts[s] == 0)
      continue;
    const auto shape = static_cast<Shape>(s);
    const double cells = counts[s] * std::pow(2., static_cast<double>(refinements) * mesh::dimension(shape));
    const Share share = share_of(shape, degree);
    need.cells += cells;
    need.nodes += cells * share.nodes;
    need.bytes += cells * (cell_bytes + share.nodes * node_bytes + share.matrix_entries * entry_bytes);
  }
  return need;
}

/// One kind of result, and the key that makes it smaller.
struct Output {
  double bytes;
  const parameters::Key *key;
  std::string advice;
};

double n_snapshots(const Settings &settings) {
  const auto n_steps = static_cast<double>(settings.scheme.n_steps());
  return settings.output.enable_output ? 1 + std::ceil(n_steps / settings.output.save_every) : 0;
}

/// As if every node had the largest of the cell models.
double checkpoint_bytes(const Settings &settings, const Extent &extent) {
  constexpr double node_bytes = 70, overhead = 4e4;
  std::size_t n_states = 0;
  for (const tissue::Volume &volume : extent.volumes)
    n_states = std::max(n_states, volume.conducting ? volume.cell.states.size() : 0);
  const int order = settings.scheme.bdf_order;
  const double state_bytes =
      settings.scheme.precision == tissue::Scheme::Precision::mixed ? 4 * (order + 1) : 8 * order;
  double bytes = overhead;
  if (extent.tissue != nullptr)
    bytes += static_cast<double>(extent.tissue->n_nodes) * (node_bytes + static_cast<double>(n_states) * state_bytes);
  if (extent.network != nullptr) { // An element has a cell at each end, whose states and number take 8 bytes each.
    n_states = 0;
    for (const ionic::Cell &cell : extent.network_cells)
      n_states = std::max(n_states, cell.states.size());
    bytes += static_cast<double>(extent.network->n_cells) * (node_bytes + 2 * 8 * static_cast<double>(n_states + 1));
  }
  return bytes;
}

/// The bytes of fields in all the chosen formats.
struct FieldSizes {
  double once = 0;     ///< For a series or a map.
  double snapshot = 0; ///< For each step, or for the map, whatever it holds.
  double variable = 0; ///< For each scalar there.
};

FieldSizes field_sizes(const output::Formats &formats, const fem::Space *space) {
  if (space == nullptr)
    return {};
  constexpr double file_overhead = 4e3, base64 = 4. / 3;
  const auto nodes = static_cast<double>(space->n_nodes), cells = std::max(nodes, static_cast<double>(space->n_cells));
  const double values = sizeof(double) * nodes,
               connectivity = std::max(36 * nodes, 20 * static_cast<double>(space->n_cells));
  FieldSizes sizes;
  for (const output::Format format : formats)
    switch (format) {
      case output::Format::xdmf:
        sizes.once += 3 * values + connectivity;
        sizes.snapshot += 2 * file_overhead;
        sizes.variable += values;
        break;
      case output::Format::vtu:
        sizes.snapshot += base64 * (3 * values + connectivity + 9 * cells) + file_overhead;
        sizes.variable += base64 * values;
        break;
      case output::Format::vtk:
        sizes.snapshot += 3 * values + connectivity + 8 * cells + file_overhead;
        sizes.variable += values;
        break;
      case output::Format::ensight:
        sizes.once += 3 * values / 2 + connectivity;
        sizes.variable += values / 2 + file_overhead;
        break;
    }
  return sizes;
}

std::vector<Output> outputs(const Settings &settings, const Extent &extent) {
  const std::span<const tissue::Volume> volumes = extent.volumes;
  constexpr double number_bytes = 19;
  const output::Settings &output = settings.output;
  const auto rows = static_cast<double>(settings.scheme.n_steps() + 1);
  const FieldSizes sizes = field_sizes(output.formats(), extent.tissue),
                   network = field_sizes(output.formats(), extent.network);
  const std::size_t n_potentials = std::ranges::any_of(volumes, &tissue::Volume::is_bidomain) ? 2 : 1;
  const double snapshot = sizes.snapshot +
                          static_cast<double>(n_potentials + output.field_variables.size()) * sizes.variable +
                          network.snapshot + network.variable;
  const std::string every_step = fmt::format(
      "Its table has a row for each of {:.3g} steps. Leave it out, or check Time step and Final time, which are in s.",
      rows);

  const auto nodes_of = [](const fem::Space *space) {
    return space != nullptr ? static_cast<double>(space->n_nodes) : 0;
  };
  const double report = std::min(1e5 + 25 * nodes_of(extent.tissue) + 90 * nodes_of(extent.network), 1e7);
  std::vector<Output> list{{report, &output.section->key("Enable output"), "Choose another disk with -o."}};
  if (const parameters::Key &key = settings.fibers.section->key("Output/Enable output");
      settings.fibers.enable_output && !settings.fibers.section->changed_keys().empty())
    list.push_back({sizes.once + sizes.snapshot + 9 * sizes.variable, &key, "Choose another disk with -o."});
  if (output.enable_output)
    list.push_back({sizes.once + network.once + n_snapshots(settings) * snapshot,
                    &output.section->key("Save every n timesteps"),
                    fmt::format("Raise this, to save the potential fewer than {:.0f} times.", n_snapshots(settings))});
  if (settings.activation.enable_output)
    list.push_back(
        {sizes.once + sizes.snapshot + sizes.variable + network.once + network.snapshot + 2 * network.variable,
         &settings.activation.section->key("Enable output"), "Choose another disk with -o."});
  if (!output.probes.empty())
    list.push_back({rows * number_bytes *
                        static_cast<double>(1 + output.probes.size() * (n_potentials + output.probe_variables.size())),
                    &output.section->key("Probes"), every_step});
  if (output.enable_csv)
    list.push_back({rows * number_bytes * 5, &output.section->key("Enable CSV output"), every_step});

  const CheckpointSettings &checkpoints = settings.checkpoints;
  const double checkpoint = checkpoint_bytes(settings, extent);
  if (checkpoints.serialize)
    list.push_back({std::ceil((rows - 1) / output.save_every) * checkpoint, &output.section->key("Serialize solution"),
                    "Raise Save every n timesteps, or set a Checkpoint interval instead."});
  if (checkpoints.interval > 0) { // The oldest is removed only once the newest is whole.
    const double n_written = std::ceil(rows * settings.scheme.dt / checkpoints.interval);
    list.push_back({std::min(n_written, checkpoints.n_kept > 0 ? checkpoints.n_kept + 1 : HUGE_VAL) * checkpoint,
                    &output.section->key("Checkpoints kept"), "Keep fewer of them."});
  }

  for (std::size_t index = 0; index < volumes.size(); ++index) {
    const tissue::Volume &volume = volumes[index];
    if (!volume.conducting)
      continue;
    const ionic::Settings &ionic = settings.models.volumes[index].ionic;
    const parameters::Section &keys = *ionic.pacing.section;
    const ionic::Model &model = *volume.cell.model;
    if (ionic.write_tissue_csv) // Four statistics of calcium and of each state.
      list.push_back({rows * number_bytes * static_cast<double>(5 + 4 * model.states.size()),
                      &keys.key("Output/Enable output"), every_step});
    list.push_back({static_cast<double>(1 + volume.other_cells.size()) *
                        ionic.pacing.csv_bytes(model, settings.models.prepacing_time),
                    &keys.key("Output 0D/Save every n timesteps"),
                    "Raise this or First time to export, to write less of the pre-pacing."});
  }
  return list;
}

double total(const std::vector<Output> &list) {
  return std::accumulate(list.begin(), list.end(), 0., [](const double sum, const Output &o) { return sum + o.bytes; });
}

} // namespace

Memory::Memory(const fem::Discretization &discretization, const tissue::ModelSettings &models, MPI_Comm comm)
    : discretization_(discretization),
      available_(resources::memory(comm)),
      is_bidomain_(
          std::ranges::all_of(models.volumes, [&](const auto &volume) { return models.is_bidomain(volume); })) {
  mpi::agree_on_errors(comm, [&] { count_generated_cells(); });
}

void Memory::count_generated_cells() {
  const mesh::Settings &mesh = discretization_.mesh;
  if (mesh.type == mesh::Settings::Type::file)
    return;
  Point divisions{1, 1, 1};
  if (mesh.type == mesh::Settings::Type::box) {
    try {
      divisions = mesh::box_divisions(mesh.box_size, mesh.box_spacing);
    } catch (const InputError &) {
      return; // Loading the mesh reports this under the right key.
    }
  }
  int dimension = 0;
  double cubes = 1;
  for (const double count : divisions)
    if (count > 0) {
      ++dimension;
      cubes *= count;
    }
  if (dimension == 0)
    return;
  const bool simplices = mesh.element == mesh::Settings::Element::tet;
  const Shape shape = simplices ? std::array{Shape::line, Shape::triangle, Shape::tetrahedron}[dimension - 1]
                                : std::array{Shape::line, Shape::quadrilateral, Shape::hexahedron}[dimension - 1];
  counts_[static_cast<int>(shape)] = cubes / share_of(shape, 1).nodes;
  require_room("Box/Spacing");
}

void Memory::add(const mesh::Mesh &mesh) {
  if (discretization_.mesh.type != mesh::Settings::Type::file)
    return;
  for (const Shape shape : mesh.cells.shapes)
    ++counts_[static_cast<int>(shape)];
  require_room("File/Filename");
}

/// Blames the first of mesh, refinement and degree that takes the run past the limit.
void Memory::require_room(const char *mesh_key) const {
  const int refinements = discretization_.mesh.refinements;
  const Need need = least_need(counts_, refinements, discretization_.degree, is_bidomain_);
  if (need.bytes <= available_)
    return;
  const bool mesh_fits = least_need(counts_, 0, 1, is_bidomain_).bytes <= available_;
  const bool refined_fits = least_need(counts_, refinements, 1, is_bidomain_).bytes <= available_;
  const bool is_box = discretization_.mesh.type == mesh::Settings::Type::box;
  discretization_.mesh.section->key(refined_fits ? "FE space degree"
                                    : mesh_fits  ? "Number of refinements"
                                                 : mesh_key)
      .fail(fmt::format("The run would have {:.3g} cells and {:.3g} nodes, and need at least {} of memory, but there "
                        "are {}. {}, or use more machines.",
                        need.cells, need.nodes, in_bytes(need.bytes), in_bytes(available_),
                        mesh_fits ? "Lower this"
                        : is_box  ? "Check that Size and Spacing are both in metres"
                                  : "Take a coarser mesh"));
}

void check_prepacing(const Settings &settings) {
  constexpr double longest = 1e5, most_steps = 1e9;
  const double duration = settings.models.prepacing_time;
  if (duration > longest)
    settings.root.key("Electrophysiology/Physical constants and models/Time 0D simulation for variables initialization")
        .fail(fmt::format("This is {:.3g} hours of pacing, and the limit is {:g} s. Was it given in ms?",
                          duration / 3600, longest));
  for (const tissue::VolumeSettings &volume : settings.models.volumes)
    if (const double n_steps = duration / volume.ionic.pacing.time_step; n_steps > most_steps && volume.has_cells())
      volume.ionic.pacing.section->key("Time solver 0D/Time step")
          .fail(fmt::format("Pre-pacing for {:g} s would take {:.2g} steps, and the limit is {:.0g}.", duration,
                            n_steps, most_steps));
}

double output_bytes(const Settings &settings, const Extent &extent) { return total(outputs(settings, extent)); }

void check_disk(const Settings &settings, const Extent &extent, const std::filesystem::path &directory,
                const bool resumed) {
  const tissue::Scheme &scheme = settings.scheme;
  const bool may_be_short = resumed || scheme.stop_when_activated;
  const parameters::Key &interval = settings.output.section->key("Save every n timesteps");
  if (constexpr double most = 1e6; n_snapshots(settings) > most && !may_be_short)
    interval.fail(
        fmt::format("The potential would be saved {:.3g} times, in two files each, and the limit is {:.0g}. "
                    "Raise this, or check Time step and Final time, which are in s.",
                    n_snapshots(settings), most));

  MPI_Comm comm = (extent.tissue != nullptr ? extent.tissue : extent.network)->comm();
  double available = mpi::rank(comm) == 0 ? resources::free_disk(directory) : 0;
  mpi::broadcast(comm, available);
  const std::vector<Output> list = outputs(settings, extent);
  if (total(list) <= available)
    return;
  const Output &largest =
      *std::max_element(list.begin(), list.end(), [](const Output &a, const Output &b) { return a.bytes < b.bytes; });
  const bool is_certain = !may_be_short && (!scheme.adaptive.enabled || largest.key == &interval);
  const std::string message = fmt::format("The results would take {} {}, but the disk of \"{}\" has {} free. {}",
                                          is_certain ? "about" : "up to", in_bytes(total(list)), directory.string(),
                                          in_bytes(available), largest.advice);
  if (is_certain)
    largest.key->fail(message);
  largest.key->warn(message);
}

} // namespace tawara::budget
