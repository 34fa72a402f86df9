#include "lines.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/repair.h"

namespace tawara::purkinje {
namespace {

constexpr Index none = -1;
constexpr const char *units = "Use 1e-2 for a file in cm, 1e-3 for mm and 1e-6 for um.";

/// A property that a field may give.
struct Property {
  const parameters::Key &key;
  const std::string &field;
  double otherwise;
  bool is_length;
  std::array<double, 2> Lines::Segment::*member;
  std::vector<std::string> lacking{}; ///< The networks without the field.
  std::set<std::string> others{};     ///< The fields that those have.
};

/// Segments are the mesh's line cells, in order, and then its line facets.
void read_property(Property &property, const mesh::Mesh &mesh, const double scaling, Lines &lines) {
  const mesh::Field *field = nullptr;
  bool on_points = false;
  for (const auto *fields : {&mesh.point_fields, &mesh.cell_fields})
    for (const mesh::Field &candidate : *fields)
      if (!property.field.empty() && candidate.name == property.field) {
        field = &candidate;
        on_points = fields == &mesh.point_fields;
      } else {
        property.others.insert('"' + candidate.name + '"');
      }
  if (field == nullptr) {
    property.lacking.push_back(lines.name);
    for (Lines::Segment &segment : lines.segments)
      (segment.*property.member).fill(property.otherwise);
    return;
  }

  const std::string what = fmt::format("The field \"{}\" of {}", field->name, lines.name);
  if (field->components != 1)
    property.key.fail(fmt::format("{} has {} components, and one is needed.", what, field->components));
  Index cell = 0;
  for (Lines::Segment &segment : lines.segments) {
    while (cell < mesh.cells.size() && mesh.cells.shapes[cell] != mesh::Shape::line)
      ++cell;
    if (!on_points && cell >= mesh.cells.size())
      property.key.fail(what + " leaves out lines that are edges of other cells. Give it at the points.");
    for (const int k : {0, 1}) {
      const double value = field->values[on_points ? segment.ends[k] : cell];
      if (!(value > 1e-12 && value < 1e12))
        property.key.fail(fmt::format("{} is {:.4g} at {}, and must be positive and finite.", what, value,
                                      log::in_mm(lines.points[segment.ends[k]])));
      (segment.*property.member)[k] = property.is_length ? scaling * value : value;
    }
    ++cell;
  }
}

Lines lines_of(const mesh::Mesh &mesh, const double scaling, const std::string &name) {
  mesh::check_corners(mesh, name);
  mesh::check_coordinates(mesh.points, name);
  Lines lines{name, mesh.points, {}, mesh.material_names, {}};
  for (Point &point : lines.points)
    point = scaling * point;
  Index n_others = 0;
  for (const mesh::Cells *cells : {&mesh.cells, &mesh.facets})
    for (Index cell = 0; cell < cells->size(); ++cell)
      if (cells->shapes[cell] == mesh::Shape::line) {
        const Lines::Segment &segment =
            lines.segments.emplace_back(Lines::Segment{{(*cells)[cell][0], (*cells)[cell][1]}, cells->tags[cell]});
        for (const Index end : segment.ends)
          lines.bounds.include(lines.points[end]);
      } else {
        ++n_others;
      }
  if (lines.segments.empty())
    throw InputError(
        "{}: there are no lines among its {} cells, and a Purkinje network is a mesh of lines. "
        "Beside surfaces or solids, some formats keep only lines that have a tag or group.",
        name, n_others);
  if (n_others > 0)
    log::note(fmt::format("{}: the network is its {} lines; {} other cells are left out.", name, lines.segments.size(),
                          n_others));
  lines.tag_names.insert(mesh.boundary_names.begin(), mesh.boundary_names.end());
  return lines;
}

double mean_length(const Lines &lines) {
  double sum = 0;
  for (const Lines::Segment &segment : lines.segments)
    sum += lines.length(segment);
  return sum / static_cast<double>(lines.segments.size());
}

/// A cable of many metres is believed if its segments are as short as a heart's.
void check_size(const Lines &lines, const parameters::Key &scaling) {
  const double extent = norm(lines.bounds.size());
  const std::string message = fmt::format("{} is {:.3g} m across after scaling. {}", lines.name, extent, units);
  if (extent == 0)
    throw InputError("{}: all its lines have zero length.", lines.name);
  if (extent < 2e-4 || (extent > (scaling.is_set() ? 10 : 2) && mean_length(lines) > 0.02))
    scaling.fail(message);
  if (extent > 2)
    scaling.warn(message);
}

/// For each point in use, the first one within the tolerance that stands for itself.
std::vector<Index> representatives(const Lines &lines, const double tolerance) {
  std::vector<Index> kept(lines.points.size(), none);
  for (const Lines::Segment &segment : lines.segments)
    for (const Index end : segment.ends)
      kept[end] = end;

  // Boxes are much wider than the tolerance, so that most points need to search only their own.
  using Box = std::array<long long, 3>;
  const auto box_of = [&](const Point &point, const double shift) {
    Box box{};
    for (int d = 0; d < 3; ++d)
      box[d] = std::llround((point[d] - lines.bounds.lower[d] + shift) / (32 * tolerance));
    return box;
  };
  std::multimap<Box, Index> boxes;
  for (Index point = 0; point < kept.size(); ++point) {
    if (kept[point] == none)
      continue;
    const Point &here = lines.points[point];
    const Box low = box_of(here, -tolerance), high = box_of(here, tolerance);
    for (long long x = low[0]; x <= high[0]; ++x)
      for (long long y = low[1]; y <= high[1]; ++y)
        for (auto other = boxes.lower_bound({x, y, low[2]}); other != boxes.end() && other->first <= Box{x, y, high[2]};
             ++other)
          if (norm(lines.points[other->second] - here) <= tolerance)
            kept[point] = std::min(kept[point], other->second);
    if (kept[point] == point)
      boxes.emplace(box_of(here, 0), point);
  }
  return kept;
}

void merge_repeats(Lines &lines, const double element_length) {
  const std::vector<Index> kept = representatives(lines, 0.01 * std::min({1e-4, element_length, mean_length(lines)}));
  Index n_points = 0, n_short = 0, n_repeated = 0;
  for (Index point = 0; point < kept.size(); ++point)
    n_points += kept[point] != none && kept[point] != point ? 1 : 0;

  std::set<std::pair<Index, Index>> seen;
  std::vector<Lines::Segment> segments;
  std::vector<Index> numbers(kept.size(), none);
  for (Lines::Segment segment : lines.segments) {
    const Index a = kept[segment.ends[0]], b = kept[segment.ends[1]];
    segment.ends = {a, b};
    if (a == b) {
      ++n_short;
    } else if (!seen.insert(std::minmax(a, b)).second) {
      ++n_repeated;
    } else {
      segments.push_back(segment);
      numbers[a] = numbers[b] = 0;
    }
  }
  if (segments.empty())
    throw InputError("{}: all its lines have zero length.", lines.name);
  if (n_points + n_short + n_repeated > 0)
    log::note(fmt::format("{}: merged {} coincident points, {} repeated segments and {} of zero length.", lines.name,
                          n_points, n_repeated, n_short));

  std::vector<Point> points;
  for (Index point = 0; point < numbers.size(); ++point)
    if (numbers[point] != none) {
      numbers[point] = points.size();
      points.push_back(lines.points[point]);
    }
  for (Lines::Segment &segment : segments)
    segment.ends = {numbers[segment.ends[0]], numbers[segment.ends[1]]};
  lines.points = std::move(points);
  lines.segments = std::move(segments);
}

} // namespace

std::vector<Lines> read_lines(const Settings::Strands &given, std::vector<mesh::Mesh> trees) {
  const parameters::Section &keys = *given.section;
  const std::size_t n_files = given.files.size();
  for (const char *name : {"Scaling factor", "Material array"})
    if (n_files == 0 && keys.key(name).is_changed())
      keys.key(name).warn("this has no effect, since no Filename is given.");
  if (n_files > 0 && given.scaling.size() != 1 && given.scaling.size() != n_files)
    keys.key("Scaling factor").fail(fmt::format("Give one factor, or one for each of the {} files.", n_files));

  std::array properties{Property{keys.key("Fields/Radius"), given.radius_field, given.radius.value_or(2.5e-4), true,
                                 &Lines::Segment::radius},
                        Property{keys.key("Fields/Conductivity"), given.conductivity_field, given.conductivity, false,
                                 &Lines::Segment::conductivity}};
  std::vector<Lines> all;
  for (std::size_t k = 0; k < n_files + trees.size(); ++k) {
    const bool is_file = k < n_files;
    const mesh::Mesh mesh =
        is_file ? mesh::read(given.files[k], {given.material_array, ""}) : std::move(trees[k - n_files]);
    const double scaling = is_file ? given.scaling[k % given.scaling.size()] : 1;
    Lines &lines = all.emplace_back(
        lines_of(mesh, scaling, is_file ? given.files[k].string() : fmt::format("grown tree {}", k - n_files + 1)));
    if (is_file)
      check_size(lines, keys.key("Scaling factor"));
    for (Property &property : properties)
      read_property(property, mesh, scaling, lines);
    merge_repeats(lines, given.element_length);
  }

  for (const Property &property : properties) {
    if (property.field.empty() || property.lacking.empty())
      continue;
    if (property.lacking.size() == all.size())
      property.key.fail(
          fmt::format("No network has the field \"{}\". There are: {}.", property.field,
                      property.others.empty() ? "none" : fmt::to_string(fmt::join(property.others, ", "))));
    log::note(fmt::format("The field \"{}\" is absent from {}, where the key's value holds.", property.field,
                          fmt::join(property.lacking, ", ")));
  }
  return all;
}

} // namespace tawara::purkinje
