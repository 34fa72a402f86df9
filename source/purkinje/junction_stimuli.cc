#include "tawara/purkinje/junction_stimuli.h"

#include <algorithm>
#include <utility>

#include "junctions.h"
#include "strands.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/read.h"

namespace tawara::purkinje {
namespace {

/// A node that one junction has stimulated is left alone by the others for so long. Their pulses would pile up on its
/// action potential.
constexpr double refractory_time = 0.05;

struct Site {
  Point point;
  double time = 0;
};

std::vector<Site> read_table(const std::filesystem::path &file) {
  const std::string content = text::read(file);
  std::vector<Site> sites;
  bool may_be_header = true;
  for (const std::string_view line : text::split(content, "\n")) {
    if (line.starts_with('#'))
      continue;
    const std::vector<std::string_view> words = text::split(line, ",; \t");
    std::vector<double> row;
    for (const std::string_view word : words)
      if (const auto number = text::to_double(word))
        row.push_back(*number);
    if (std::exchange(may_be_header, false) && row.empty()) {
      if (words.size() == 4 && text::lower(words[0]).find('x') == std::string::npos &&
          text::lower(words[1]).find('x') != std::string::npos)
        throw InputError("{}: the columns must be x, y, z and time, in that order.", file.string());
      continue;
    }
    if (row.size() != 4 || words.size() != 4)
      throw InputError("{}, line {}: expected four numbers: x, y, z and time.", file.string(),
                       1 + std::count(content.data(), line.data(), '\n'));
    sites.push_back({{row[0], row[1], row[2]}, row[3]});
  }
  return sites;
}

/// Every point, or of a network the free ends but the earliest, which is its root.
std::vector<Site> read_array(const std::filesystem::path &file, const Settings::Junctions &settings) {
  const mesh::Mesh mesh = mesh::read(file);
  const auto field = std::ranges::find(mesh.point_fields, settings.one_way.array, &mesh::Field::name);
  if (field == mesh.point_fields.end() || field->components != 1) {
    std::string names;
    for (const mesh::Field &other : mesh.point_fields)
      if (other.components == 1)
        names += fmt::format("{}\"{}\"", names.empty() ? "" : ", ", other.name);
    settings.section->key("Array name")
        .fail(fmt::format("{} has no scalar point array \"{}\". It has {}.", file.string(), settings.one_way.array,
                          names.empty() ? "none" : names));
  }
  const bool is_network = !mesh.cells.empty() && std::ranges::all_of(mesh.cells.shapes, [](const mesh::Shape shape) {
    return shape == mesh::Shape::line;
  });
  std::vector<int> degrees(mesh.points.size());
  for (const Index corner : mesh.cells.corners)
    ++degrees[corner];
  double earliest = HUGE_VAL;
  for (const double time : field->values)
    earliest = time >= 0 ? std::min(earliest, time) : earliest;
  std::vector<Site> sites;
  for (std::size_t k = 0; k < mesh.points.size(); ++k)
    if (!is_network || (degrees[k] == 1 && field->values[k] != earliest))
      sites.push_back({mesh.points[k], field->values[k]});
  return sites;
}

/// In SI units and in the order of their times.
std::vector<Site> read_sites(const Settings &settings, MPI_Comm comm) {
  const Settings::Junctions &given = *settings.junctions;
  const std::vector<double> &scaling = settings.strands->scaling;
  if (scaling.size() != 1 && scaling.size() != given.one_way.files.size())
    settings.section->key("Scaling factor").fail("Give one factor, or one for each file of junction times.");
  std::vector<Site> sites;
  mpi::on_root(comm, [&] {
    for (const std::filesystem::path &file : given.one_way.files) {
      const double factor = scaling[(&file - given.one_way.files.data()) % scaling.size()];
      const std::string extension = text::lower(file.extension().string());
      for (const Site &site : extension == ".csv" || extension == ".txt" ? read_table(file) : read_array(file, given))
        if (std::isfinite(site.time) && site.time >= 0) // Maps mark so what was never activated.
          sites.push_back({factor * site.point, given.one_way.time_scaling * site.time});
    }
    std::ranges::stable_sort(sites, {}, &Site::time);
  });
  mpi::broadcast(comm, sites);
  if (sites.empty())
    given.section->key("Filename").fail("There is no point with a time of 0 or more.");
  return sites;
}

/// For a run without a network. The junctions check their own keys.
void warn_of_idle_keys(const Settings &settings, const bool is_one_way) {
  const parameters::Section &keys = *settings.section;
  std::vector<const parameters::Key *> used = keys.section("Junctions").changed_keys();
  if (is_one_way)
    used.insert(used.end(), {&keys.key("Scaling factor"), &keys.key("Stimulus/Period")});
  for (const parameters::Key *key : keys.changed_keys())
    if (std::ranges::count(used, key) == 0)
      return key->warn(
          "This has no effect, since there is no network. Give its Filename, or a tree's Boundary tags or Surface "
          "filename.");
}

} // namespace

void add_junction_stimuli(const Settings &settings, const tissue::Scheme &scheme, const fem::Space &space,
                          const tissue::Volumes &volumes, std::vector<stimuli::Stimulus> &stimuli) {
  const Settings::Junctions &given = *settings.junctions;
  given.check(settings.is_active());
  const bool is_one_way = given.chosen_type() == Settings::Junctions::Type::one_way;
  if (!settings.is_active())
    warn_of_idle_keys(settings, is_one_way);
  if (!is_one_way)
    return;
  if (given.one_way.duration < scheme.dt)
    given.section->key("Duration").fail("This is less than the Time step, so pulses would be missed. Lengthen it.");
  const std::vector<Site> sites = read_sites(settings, space.comm());
  if (const auto n_late = std::ranges::count_if(sites, [&](const Site &s) { return s.time >= scheme.final_time; }))
    given.section->key("Time scaling factor")
        .warn(fmt::format("The run ends before {} of the {} junctions fire, the last at {:g} s. For times in ms, this "
                          "must be 1e-3.",
                          n_late, sites.size(), sites.back().time));
  std::vector<Point> points(sites.size());
  std::ranges::transform(sites, points.begin(), &Site::point);
  std::vector<Ball> balls = find_balls(given.balls, points, "points with junction times", space, volumes);

  std::vector<double> latest(space.points.size(), -HUGE_VAL);
  for (Ball &ball : balls) {
    const double time = sites[ball.site].time;
    std::erase_if(ball.nodes, [&](const Index node) { return time < latest[node] + refractory_time; });
    for (const Index node : ball.nodes)
      latest[node] = time;
  }
  std::vector<linear::SparseVector> loads = ball_loads(balls, space, volumes, scheme.mass);
  const auto n_nodes = mpi::sum(
      space.comm(), std::count_if(latest.begin(), latest.begin() + space.n_owned(), [](double t) { return t >= 0; }));

  const double amplitude = given.one_way.amplitude / volumes.scale().factor;
  for (std::size_t k = 0; k < balls.size(); ++k) {
    std::vector<Index> &nodes = balls[k].nodes;
    nodes.erase(std::ranges::lower_bound(nodes, space.n_owned()), nodes.end());
    for (double &value : loads[k].values)
      value *= amplitude;
    stimuli.push_back({fmt::format("{} Purkinje junctions", balls.size()),
                       {sites[balls[k].site].time, given.one_way.duration, settings.stimulus.period},
                       std::move(loads[k]),
                       {nodes, std::vector(nodes.size(), amplitude)},
                       n_nodes,
                       amplitude,
                       given.section});
  }
}

} // namespace tawara::purkinje
