#include "strands.h"

#include <algorithm>

#include "block.h"
#include "regions.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/resources.h"
#include "trees.h"

namespace tawara::purkinje {
namespace {

using Strands = Settings::Strands;

constexpr double least_bytes_per_node = 500;
constexpr double near = 2e-3; // m. Points that mean the same place may differ by this.

/// The slack keeps whole a segment that is one element long but for the rounding of its file.
double n_parts(const double length, const double element_length) {
  return std::max(1., std::ceil(length / element_length - 1e-3));
}

void check_count(const Strands &given, const std::vector<Lines> &all) {
  double count = 0, length = 0;
  for (const Lines &lines : all)
    for (const Lines::Segment &segment : lines.segments) {
      count += n_parts(lines.length(segment), given.element_length);
      length += lines.length(segment);
    }
  if (count > std::min(5e8, resources::memory() / least_bytes_per_node))
    given.section->key("Element length")
        .fail(fmt::format("{:.3g} m of strands would need {:.3g} nodes, which is too many for the memory. Check this "
                          "length and the Scaling factor.",
                          length, count));
}

/// Elements get their region's position from 1, or 0.
void subdivide(const Strands &given, const Lines &lines, const std::map<int, int> &regions, Network &network,
               std::vector<bool> &is_blocked) {
  const Strands::Region no_region;
  const Index first = network.points.size();
  network.points.insert(network.points.end(), lines.points.begin(), lines.points.end());
  for (const Lines::Segment &segment : lines.segments) {
    const int position = regions.at(segment.tag);
    const Strands::Region &region = position == 0 ? no_region : *std::next(given.regions.begin(), position - 1);
    const Point &a = lines.points[segment.ends[0]], &b = lines.points[segment.ends[1]];
    const int n = static_cast<int>(n_parts(lines.length(segment), given.element_length));
    Index from = first + segment.ends[0];
    for (int k = 1; k <= n; ++k) {
      const Index to = k == n ? first + segment.ends[1] : network.points.size();
      if (k < n)
        network.points.push_back(a + (1. * k / n) * (b - a));
      const auto middle = [&](const std::array<double, 2> &ends) { return std::lerp(ends[0], ends[1], (k - 0.5) / n); };
      const double radius = region.radius.value_or(middle(segment.radius));
      network.elements.push_back({{from, to},
                                  position,
                                  M_PI * radius * radius,
                                  region.conductivity.value_or(middle(segment.conductivity)),
                                  given.chi * given.capacitance,
                                  given.cell_length * given.gap_share});
      is_blocked.push_back(region.is_blocked);
      from = to;
    }
  }
}

/// `starts` has the first node of each network, and then the number of nodes.
void add_roots(const Strands &given, const std::vector<Index> &starts, Network &network) {
  const std::size_t n_files = given.files.size();
  for (std::size_t k = 0; k < given.roots.size(); ++k) {
    const auto distance = [&](const Point &point) { return norm(point - given.roots[k]); };
    const auto points = network.points.begin();
    auto nearest = std::ranges::min_element(network.points, {}, distance);
    if (distance(*nearest) > reach_of(network))
      given.section->key("Root point")
          .fail(fmt::format("{} is {:.3g} mm from the nearest node, at {}. Give it in metres, after scaling.",
                            log::in_mm(given.roots[k]), 1e3 * distance(*nearest), log::in_mm(*nearest)));
    // The bundle branches of two files may start in one place.
    if (given.roots.size() == n_files)
      if (const auto own = std::ranges::min_element(points + starts[k], points + starts[k + 1], {}, distance);
          distance(*own) <= distance(*nearest) + near)
        nearest = own;
    network.roots.push_back(nearest - points);
  }
  network.roots.insert(network.roots.end(), starts.begin() + (given.roots.empty() ? 0 : std::ssize(given.files)),
                       starts.end() - 1);
}

void add_leaves(Network &network) {
  const Sides sides(network);
  for (Index node = 0; node < network.points.size(); ++node)
    if (sides.at(node).size() == 1 && std::ranges::count(network.roots, node) == 0)
      network.leaves.push_back(node);
}

void describe(const std::vector<Lines> &all, const std::vector<Index> &starts, const Network &network,
              const fem::Space *tissue) {
  const std::vector<double> distances = distances_along(network, network.roots);
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Lines &lines = all[k];
    const auto is_here = [&](const Index node) { return starts[k] <= node && node < starts[k + 1]; };
    double length = 0;
    for (const Lines::Segment &segment : lines.segments)
      length += lines.length(segment);
    log::info(fmt::format("Network   {}: {}, {} nodes, {} leaves, {:.0f} mm of strands in {}", k + 1, lines.name,
                          starts[k + 1] - starts[k], std::ranges::count_if(network.leaves, is_here), 1e3 * length,
                          log::in_mm(lines.bounds)));

    const auto begin = distances.begin() + starts[k], end = distances.begin() + starts[k + 1];
    if (const auto lost = std::find(begin, end, HUGE_VAL); lost != end)
      log::warning(
          fmt::format("{}: no root reaches {} of its {} nodes, such as the one at {}. Add a Root point there, "
                      "or join the pieces.",
                      lines.name, std::count(begin, end, HUGE_VAL), end - begin,
                      log::in_mm(network.points[lost - distances.begin()])));
    const Point margin = 5 * Point(near, near, near);
    if (tissue != nullptr && !tissue->bounds.overlaps({lines.bounds.lower - margin, lines.bounds.upper + margin}))
      log::warning(fmt::format("{} lies in {}, far from the tissue in {}. Check the Scaling factor of each.",
                               lines.name, log::in_mm(lines.bounds), log::in_mm(tissue->bounds)));
  }
}

} // namespace

void Settings::Strands::declare(parameters::Section &keys) {
  section = &keys;
  keys.add("Filename", files, "Line meshes, each with a network. Without a mesh of tissue, they run alone.");
  keys.add("Scaling factor", scaling,
           "Turns the files' lengths into metres: 1e-3 for mm. One for all files, or one for each. Unit: 1.")
      .above(0);
  keys.add("Root point", roots,
           "Points, after scaling. The node nearest to each is paced; without any, the first node of each file. "
           "Unit: m.");
  keys.add("Material array", material_array,
           "The array that holds the lines' tags, by which subsections of Regions choose them. Empty means the usual.");
  keys.add("Element length", element_length, "Longer segments are subdivided. Unit: m.").above(0);
  keys.add("Radius", radius,
           "Of a strand. It sets the current that the strand carries, not its speed. When empty, junctions choose it; "
           "without junctions it is then 0.25 mm. Unit: m.")
      .above(0);
  keys.add("Conductivity", conductivity, "Along a strand, of cytoplasm and gap junctions in series. Unit: S/m.")
      .above(0);
  keys.add("Surface to volume ratio", chi, "The area of membrane in a volume of strand. Unit: 1/m.").above(0);
  keys.add("Membrane capacitance", capacitance, "Of an area of membrane. Unit: F/m^2.").above(0);
  keys.add("Cell length", cell_length, "From one gap junction to the next. Unit: m.").above(0);
  keys.add("Gap junction share", gap_share, "The gap junctions' share of a strand's resistance. Unit: 1.")
      .above(0)
      .at_most(1);
  keys.add("Time 0D simulation for variables initialization", prepacing_time,
           "How long a single cell of each model is paced before the run, whose initial state it then gives. Unit: s.")
      .at_least(0);
  declare_cells(ionic, keys);

  parameters::Section &fields = keys.section("Fields");
  fields.add("Radius", radius_field, "A point or cell field of the files that gives the radius, in their unit.");
  fields.add("Conductivity", conductivity_field, "Likewise for the conductivity, in S/m.");
  parameters::Section &cuts = keys.section("Block");
  cuts.add("Points", block_points, "The strand nearest to each is cut there. Unit: m.");
  cuts.add("Distance", block_distance, "All strands within this distance of such a point are cut too. Unit: m.")
      .at_least(0);
  describe_regions(keys.section("Regions"));
}

Network make_network(const Settings &settings, const fem::Space *tissue, MPI_Comm comm) {
  const Strands &given = *settings.strands;
  std::vector<mesh::Mesh> trees = grow_trees(*settings.trees, tissue, comm);
  Network network;
  mpi::on_root(comm, [&] {
    const std::vector<Lines> all = read_lines(given, std::move(trees));
    check_count(given, all);
    const std::vector<std::map<int, int>> regions = find_regions(given, all);
    std::vector<Index> starts{0};
    std::vector<bool> is_blocked;
    for (std::size_t k = 0; k < all.size(); ++k) {
      subdivide(given, all[k], regions[k], network, is_blocked);
      starts.push_back(network.points.size());
    }
    add_roots(given, starts, network);
    add_leaves(network);
    describe(all, starts, network, tissue);
    block(given, std::move(is_blocked), network);
  });
  mpi::broadcast(comm, network.points);
  mpi::broadcast(comm, network.elements);
  mpi::broadcast(comm, network.roots);
  mpi::broadcast(comm, network.leaves);
  add_cells(given, network, comm);
  return network;
}

} // namespace tawara::purkinje
