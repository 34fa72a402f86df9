#include "junction_balls.h"

#include <fmt/core.h>

#include <algorithm>

#include "tawara/base/log.h"
#include "tawara/fem/point_location.h"
#include "tawara/mesh/topology.h"

namespace tawara::purkinje {
namespace {

constexpr double least_reach = 2e-3;

/// What the tissue is like around a point.
struct Surroundings {
  double spacing = 0;     ///< Of the nodes.
  double diffusivity = 0; ///< The mean over the directions.
  double upstroke = 0;    ///< Its duration.
  double dimension = 0;
  /// The corners of quadratic simplices have no positive mass, so a ball must reach the middles of their edges.
  double massive_radius = 0;

  /// A smaller ball loses its charge before it fires, or falls between the nodes.
  double least_radius() const { return std::max(spacing, 3 * std::sqrt(diffusivity * upstroke)); }
};

/// The largest values among the cells at each of the owned nodes that `sites_at` lists, for each site. Collective.
std::vector<Surroundings> survey(const std::vector<std::vector<Index>> &sites_at, const std::size_t n_sites,
                                 const fem::Space &space, const tissue::Volumes &volumes) {
  std::vector<double> largest(5 * n_sites);
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const tissue::Volume &volume = volumes.of_cell(cell);
    const auto nodes = space.nodes(cell);
    if (!volume.conducting || std::ranges::all_of(nodes, [&](const Index node) { return sites_at[node].empty(); }))
      continue;
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    const int dimension = mesh::dimension(shape);
    const Tensor tensor = volume.diffusivity(cell);
    std::array<double, 5> here{0, 0, 1e-3 * std::max(1., volume.cell.model->upstroke_duration), 1. * dimension};
    for (const auto &[a, b] : mesh::edges(shape))
      here[0] += norm(space.points[nodes[a]] - space.points[nodes[b]]) / space.degree /
                 static_cast<double>(mesh::edges(shape).size());
    for (int d = 0; d < dimension; ++d)
      here[1] += tensor[d][d] / dimension;
    if (space.degree > 1 && (shape == mesh::Shape::triangle || shape == mesh::Shape::tetrahedron))
      here[4] = here[0];
    for (const Index node : nodes)
      for (const std::size_t site : sites_at[node])
        for (std::size_t k = 0; k < 5; ++k)
          largest[5 * site + k] = std::max(largest[5 * site + k], here[k]);
  }
  mpi::reduce(space.comm(), MPI_MAX, largest);
  std::vector<Surroundings> result;
  for (std::size_t k = 0; k < largest.size(); k += 5)
    result.push_back({largest[k], largest[k + 1], largest[k + 2], largest[k + 3], largest[k + 4]});
  return result;
}

/// The points that were sampled. Collective.
std::vector<Point> positions(const std::vector<fem::PointSample> &samples, const fem::Space &space) {
  std::vector<double> sums(3 * samples.size());
  for (std::size_t site = 0; site < samples.size(); ++site)
    for (std::size_t k = 0; k < samples[site].weights.nodes.size(); ++k)
      for (int d = 0; d < 3; ++d)
        sums[3 * site + d] += samples[site].weights.values[k] * space.points[samples[site].weights.nodes[k]][d];
  mpi::reduce(space.comm(), MPI_SUM, sums);
  std::vector<Point> points;
  for (std::size_t k = 0; k < sums.size(); k += 3)
    points.emplace_back(sums[k], sums[k + 1], sums[k + 2]);
  return points;
}

/// The nodes of conducting cells, in the order of their x.
std::vector<Index> conducting_nodes(const fem::Space &space, const tissue::Volumes &volumes) {
  std::vector<char> conducts(space.points.size());
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    if (volumes.of_cell(cell).conducting)
      for (const Index node : space.nodes(cell))
        conducts[node] = 1;
  std::vector<Index> nodes;
  for (Index node = 0; node < conducts.size(); ++node)
    if (conducts[node] != 0)
      nodes.push_back(node);
  std::ranges::sort(nodes, {}, [&](const Index node) { return space.points[node][0]; });
  return nodes;
}

void report_far_sites(const BallSettings &settings, const std::vector<Point> &sites,
                      const std::vector<fem::PointSample> &samples, const std::vector<std::size_t> &far,
                      const std::string &what, const fem::Space &space) {
  const auto [nearest, farthest] = std::ranges::minmax(far, {}, [&](const auto k) { return samples[k].distance; });
  const parameters::Key &key = settings.section->key("Largest distance");
  if (far.size() == sites.size()) {
    Bounds box;
    for (const Point &site : sites)
      box.include(site);
    key.fail(fmt::format(
        "None of the {} {} is near conducting tissue: the nearest is {:.3g} mm away. They span {}, and the mesh spans "
        "{}. Check the Scaling factor of the Purkinje network (1e-3 for a file in mm), or raise this distance.",
        sites.size(), what, 1e3 * samples[nearest].distance, log::in_mm(box), log::in_mm(space.bounds)));
  }
  key.warn(fmt::format(
      "{} of the {} {} are too far from conducting tissue, and have no junction. The farthest, at {}, is {:.3g} mm "
      "away. Raise this distance to join them.",
      far.size(), sites.size(), what, log::in_mm(sites[farthest]), 1e3 * samples[farthest].distance));
}

} // namespace

double quantile(std::vector<double> values, const double share) {
  const auto at = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

std::vector<Ball> find_balls(const BallSettings &settings, const std::vector<Point> &sites, const std::string &what,
                             const fem::Space &space, const tissue::Volumes &volumes) {
  const std::vector<fem::PointSample> samples = fem::locate(space, sites, volumes.weight());
  const std::vector<Point> centres = positions(samples, space);
  std::vector<std::vector<Index>> sites_at(space.points.size());
  std::vector<double> to_node(sites.size(), HUGE_VAL);
  for (Index site = 0; site < sites.size(); ++site)
    for (const Index node : samples[site].weights.nodes) {
      sites_at[node].push_back(site);
      to_node[site] = std::min(to_node[site], norm(space.points[node] - centres[site]));
    }
  mpi::reduce(space.comm(), MPI_MIN, to_node);
  const std::vector<Surroundings> around = survey(sites_at, sites.size(), space, volumes);

  std::vector<Ball> balls;
  std::vector<std::size_t> far;
  std::vector<double> radii;
  for (std::size_t site = 0; site < sites.size(); ++site)
    if (samples[site].distance <= settings.reach.value_or(std::max(least_reach, around[site].spacing / 2))) {
      balls.push_back({site, 0, 1, {}});
      radii.push_back(around[site].least_radius());
    } else {
      far.push_back(site);
    }
  if (!far.empty())
    report_far_sites(settings, sites, samples, far, what, space);

  const double usual = quantile(radii, 0.5); // Balls of one size load the strands alike.
  const std::vector<Index> nodes = conducting_nodes(space, volumes);
  const auto x = [&](const Index node) { return space.points[node][0]; };
  for (Ball &ball : balls) {
    const Surroundings &here = around[ball.site];
    const Point &centre = centres[ball.site];
    ball.radius = std::max(
        {settings.radius.value_or(std::max(usual, here.least_radius())), to_node[ball.site], here.massive_radius});
    ball.spread = std::pow(1 + std::sqrt(here.diffusivity * here.upstroke) / std::max(ball.radius, here.spacing / 2),
                           here.dimension);
    const double limit = ball.radius + 1e-6 * here.spacing; // Rounding must not decide on a grid.
    for (auto node = std::ranges::lower_bound(nodes, centre[0] - limit, {}, x);
         node != nodes.end() && x(*node) <= centre[0] + limit; ++node)
      if (norm(space.points[*node] - centre) <= limit)
        ball.nodes.push_back(*node);
    std::ranges::sort(ball.nodes);
  }
  return balls;
}

std::vector<linear::SparseVector> ball_loads(const std::vector<Ball> &balls, const fem::Space &space,
                                             const tissue::Volumes &volumes, const fem::Mass kind) {
  std::vector<std::vector<Index>> balls_at(space.points.size());
  for (Index ball = 0; ball < balls.size(); ++ball)
    for (const Index node : balls[ball].nodes)
      balls_at[node].push_back(ball);
  const fem::CellWeight weight = [&, everywhere = volumes.weight()](const Index cell) {
    const auto is_outside = [&](const Index node) { return balls_at[node].empty(); };
    return std::ranges::all_of(space.nodes(cell), is_outside) ? 0. : everywhere(cell);
  };
  const linear::SparseMatrix mass = fem::assemble_mass(space, fem::make_pattern(space, weight), weight, kind);

  std::vector<linear::SparseVector> loads(balls.size());
  for (Index row = 0; row < space.n_owned(); ++row)
    for (std::size_t k = mass.pattern->row_starts[row]; k < mass.pattern->row_starts[row + 1]; ++k)
      for (const Index ball : balls_at[mass.pattern->columns[k]]) {
        linear::SparseVector &load = loads[ball];
        if (load.nodes.empty() || load.nodes.back() != row) {
          load.nodes.push_back(row);
          load.values.push_back(0);
        }
        load.values.back() += mass.values[k];
      }
  return loads;
}

} // namespace tawara::purkinje
