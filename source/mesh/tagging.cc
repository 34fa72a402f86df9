#include "tawara/mesh/tagging.h"

#include <limits>
#include <optional>
#include <set>

#include "mesh/sides.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

// The usual names, most telling first, as plain() gives them.
constexpr std::string_view material_names =
    "material materialid materialids materials elemtag elemtags region regions regionid modelregionid subdomain "
    "subdomains celltags cellmarkers";
constexpr std::string_view boundary_names =
    "boundary boundaryid boundaryids boundaries boundarytag facettags facetmarkers modelfaceid faceid class";
/// On cells, these tag each cell whatever its dimension. On points they mean other things.
constexpr std::string_view general_names =
    "gmshphysical meditref cellentityids attribute tetgenref netgenindex nametoread tag tags label labels marker "
    "markers gmshgeometrical";

/// In lower case, without spaces and punctuation.
std::string plain(const std::string_view name) {
  std::string result = text::lower(name);
  std::erase_if(result, [](const char c) { return std::string_view(" _-:.").find(c) != std::string_view::npos; });
  return result;
}

/// NaN is no tag, which is allowed.
bool is_tag(const double value) {
  return std::isnan(value) ||
         (std::abs(value - std::round(value)) < 1e-3 && std::abs(value) <= std::numeric_limits<int>::max());
}

/// An array of whole numbers.
struct Array {
  std::string name;
  bool on_points = false;
  std::vector<std::optional<int>> tags;

  Array(const Field &field, const bool is_on_points) : name(field.name), on_points(is_on_points) {
    tags.reserve(field.values.size());
    for (const double value : field.values)
      tags.push_back(std::isnan(value) ? std::nullopt : std::optional(static_cast<int>(std::lround(value))));
  }
};

std::string list_arrays(const Mesh &mesh) {
  std::string list;
  for (const auto *fields : {&mesh.cell_fields, &mesh.point_fields})
    for (const Field &field : *fields)
      list += fmt::format("{}\"{}\" (on {})", list.empty() ? "" : ", ", field.name,
                          fields == &mesh.cell_fields ? "cells" : "points");
  return list.empty() ? "none" : list;
}

Array checked_array(const Field &field, const bool on_points, const std::string &source) {
  if (field.components != 1)
    throw InputError("{}: the array \"{}\" has {} components, but tags need one.", source, field.name,
                     field.components);
  if (const auto bad = std::find_if_not(field.values.begin(), field.values.end(), is_tag); bad != field.values.end())
    throw InputError("{}: the array \"{}\" holds {}, but tags are whole numbers.", source, field.name, *bad);
  return {field, on_points};
}

std::optional<Array> named_array(const Mesh &mesh, const std::string &name, const std::string &source) {
  if (name.empty())
    return std::nullopt;
  for (const bool exact : {true, false})
    for (const bool on_points : {false, true})
      for (const Field &field : on_points ? mesh.point_fields : mesh.cell_fields)
        if (exact ? field.name == name : plain(field.name) == plain(name))
          return checked_array(field, on_points, source);
  throw InputError("{}: there is no array \"{}\" to take tags from. The file has {}.", source, name, list_arrays(mesh));
}

/// The first array of tags with one of the names.
std::optional<Array> usual_array(const Mesh &mesh, const std::string_view names, const bool on_points) {
  for (const std::string_view name : text::split(names, " "))
    for (const Field &field : on_points ? mesh.point_fields : mesh.cell_fields)
      if (field.components == 1 && plain(field.name) == name &&
          std::all_of(field.values.begin(), field.values.end(), is_tag))
        return Array(field, on_points);
  return std::nullopt;
}

std::optional<Array> usual_materials(const Mesh &mesh, const bool has_facets) {
  std::optional<Array> array = usual_array(mesh, material_names, false);
  if (!array)
    array = usual_array(mesh, general_names, false);
  if (!array)
    array = usual_array(mesh, material_names, true);
  // The parts of a boundary that is read by itself are its materials.
  for (const bool on_points : {false, true})
    if (!array && !has_facets && dimension(mesh) == 2)
      array = usual_array(mesh, on_points ? "class" : "modelfaceid faceid class", on_points);
  return array;
}

std::optional<Array> usual_boundaries(const Mesh &mesh, const bool has_facets) {
  std::optional<Array> array;
  for (const std::string_view names : {boundary_names, general_names, material_names})
    if (!array && has_facets)
      array = usual_array(mesh, names, false);
  return array || !mesh.facets.empty() ? array : usual_array(mesh, boundary_names, true);
}

/// The commonest tag of the corners among those that `counts`; the lowest of equals.
template <typename Filter>
std::optional<int> commonest(const Array &array, const std::span<const Index> corners, const Filter &counts) {
  std::optional<int> best;
  std::ptrdiff_t most = 0;
  for (const Index corner : corners)
    if (const std::optional<int> tag = array.tags[corner]; tag && counts(*tag)) {
      const auto votes =
          std::count_if(corners.begin(), corners.end(), [&](const Index p) { return array.tags[p] == tag; });
      if (votes > most || (votes == most && tag < best)) {
        most = votes;
        best = tag;
      }
    }
  return best;
}

void set_materials(Mesh &mesh, const Array &array) {
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    mesh.cells.tags[cell] =
        (array.on_points ? commonest(array, mesh.cells[cell], [](int) { return true; }) : array.tags[cell]).value_or(0);
}

/// Gives the points whose tag no facet carries yet the edges between them, or else the faces around them.
void add_rings_and_apexes(const Cells &outer, const Array &array, std::vector<bool> carried, Cells &facets) {
  std::set<std::array<Index, 2>> lines;
  for (Index face = 0; face < outer.size(); ++face)
    for (const Edge &edge : edges(outer.shapes[face])) {
      const Index a = outer[face][edge[0]], b = outer[face][edge[1]];
      if (array.tags[a] && array.tags[a] == array.tags[b] && !(carried[a] && carried[b]))
        lines.insert({std::min(a, b), std::max(a, b)});
    }
  for (const auto &line : lines) {
    facets.add(Shape::line, line, array.tags[line[0]].value_or(0));
    carried[line[0]] = carried[line[1]] = true;
  }
  for (Index face = 0; face < outer.size(); ++face)
    for (const Index corner : outer[face])
      if (const std::optional<int> tag = array.tags[corner]; tag && !carried[corner])
        facets.add(outer.shapes[face], outer[face], *tag);
}

Cells facets_from_points(const Cells &outer, const Array &array) {
  std::set<std::optional<int>> filling; // The tags that some face has at every corner.
  for (Index face = 0; face < outer.size(); ++face)
    if (const auto corners = outer[face]; std::all_of(
            corners.begin(), corners.end(), [&](const Index p) { return array.tags[p] == array.tags[corners[0]]; }))
      filling.insert(array.tags[corners[0]]);
  Cells facets;
  std::vector<bool> carried(array.tags.size());
  for (Index face = 0; face < outer.size(); ++face) {
    const auto corners = outer[face];
    const auto untagged = std::count_if(corners.begin(), corners.end(), [&](const Index p) { return !array.tags[p]; });
    const std::optional<int> tag = commonest(array, corners, [&](const int t) { return filling.contains(t); });
    if (!tag || 2 * untagged >= std::ssize(corners))
      continue;
    facets.add(outer.shapes[face], corners, *tag);
    for (const Index corner : corners)
      carried[corner] = carried[corner] || array.tags[corner] == tag;
  }
  add_rings_and_apexes(outer, array, std::move(carried), facets);
  return facets;
}

/// Tags the outer faces by their corners, or by their cells.
void set_boundaries(Mesh &mesh, const Array &array) {
  const Cells outer = outer_sides(mesh);
  mesh.facets = array.on_points ? facets_from_points(outer, array) : Cells();
  for (Index face = 0; face < outer.size() && !array.on_points; ++face)
    if (const std::optional<int> tag = array.tags[outer.tags[face]])
      mesh.facets.add(outer.shapes[face], outer[face], *tag);
}

/// The cells that are no side or edge of a higher one, and the others.
std::pair<std::vector<Index>, std::vector<Index>> tissue_and_facets(const Mesh &mesh) {
  const int top = dimension(mesh);
  std::optional<Incidence> around;
  std::vector<Index> tissue, facets;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const Shape shape = mesh.cells.shapes[cell];
    if (dimension(shape) < top && !around)
      around.emplace(mesh.cells, mesh.points.size());
    const bool is_side = dimension(shape) < top && around && around->count_holders(shape, mesh.cells[cell]) > 0;
    (is_side ? facets : tissue).push_back(cell);
  }
  return {std::move(tissue), std::move(facets)};
}

void note_guess(const std::optional<Array> &array, const std::string_view what, const std::string &source) {
  if (array)
    log::note(fmt::format("{}: {} are taken from the {} array \"{}\".", source, what,
                          array->on_points ? "point" : "cell", array->name));
}

} // namespace

void tag_raw_mesh(Mesh &mesh, const TagArrays &arrays, const std::string &source) {
  if (mesh.cells.empty())
    return;
  check_corners(mesh, source);
  const auto [tissue, facets] = tissue_and_facets(mesh);
  std::optional<Array> materials = named_array(mesh, arrays.material, source);
  std::optional<Array> boundaries = named_array(mesh, arrays.boundary, source);
  if (!materials && arrays.guess) {
    materials = usual_materials(mesh, !facets.empty());
    note_guess(materials, "materials", source);
  }
  if (!boundaries && arrays.guess) {
    boundaries = usual_boundaries(mesh, !facets.empty());
    if (boundaries && boundaries->on_points && materials && materials->name == boundaries->name)
      boundaries.reset();
    note_guess(boundaries, "boundary tags", source);
  }

  const bool tags_facets = boundaries && !boundaries->on_points && !facets.empty();
  for (const Index cell : facets)
    if (const std::optional<int> tag = tags_facets ? boundaries->tags[cell] : mesh.cells.tags[cell])
      mesh.facets.add(mesh.cells.shapes[cell], mesh.cells[cell], *tag);
  if (materials)
    set_materials(mesh, *materials);
  if (!facets.empty())
    keep_cells(mesh, tissue);
  if (boundaries && !tags_facets)
    set_boundaries(mesh, *boundaries);
}

void tag_from_arrays(Mesh &mesh, const TagArrays &arrays, const std::string &source) {
  if (arrays.material.empty() && arrays.boundary.empty())
    return;
  check_corners(mesh, source);
  if (const std::optional<Array> array = named_array(mesh, arrays.material, source)) {
    set_materials(mesh, *array);
    mesh.material_names.clear();
  }
  if (const std::optional<Array> array = named_array(mesh, arrays.boundary, source)) {
    set_boundaries(mesh, *array);
    mesh.boundary_names.clear();
  }
}

} // namespace tawara::mesh
