#include "tawara/fem/element.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <algorithm>
#include <map>

#include "tawara/base/error.h"
#include "tawara/mesh/topology.h"

namespace tawara::fem {

/// deal.II's element, with its dimension hidden.
class Element::Basis {
public:
  virtual ~Basis() = default;
  virtual std::vector<Point> node_points() const = 0;
  virtual double value(int node, const Point &reference) const = 0;
  virtual Point gradient(int node, const Point &reference) const = 0;
  /// Points and weights that integrate the product of two shape functions of that degree.
  virtual std::vector<std::pair<Point, double>> quadrature(int degree) const = 0;
};

namespace {

using Lattice = std::vector<std::array<int, 3>>;

template <int dim>
class BasisIn final : public Element::Basis {
public:
  BasisIn(const bool simplex, const int degree) : simplex_(simplex) {
    if (simplex)
      element_ = std::make_unique<dealii::FE_SimplexP<dim>>(degree);
    else
      element_ = std::make_unique<dealii::FE_Q<dim>>(degree);
  }

  std::vector<Point> node_points() const override {
    std::vector<Point> points(element_->n_dofs_per_cell());
    for (std::size_t node = 0; node < points.size(); ++node)
      points[node] = ours(element_->get_unit_support_points()[theirs(static_cast<int>(node))]);
    return points;
  }
  double value(const int node, const Point &reference) const override {
    return element_->shape_value(theirs(node), theirs(reference));
  }
  Point gradient(const int node, const Point &reference) const override {
    return ours(element_->shape_grad(theirs(node), theirs(reference)));
  }
  std::vector<std::pair<Point, double>> quadrature(const int degree) const override {
    // The even rules of Witherden and Vincent (2015) have the order 2 n, and positive weights.
    using Rule = dealii::Quadrature<dim>;
    const Rule rule =
        simplex_ ? Rule(dealii::QWitherdenVincentSimplex<dim>(degree, false)) : Rule(dealii::QGauss<dim>(degree + 1));
    std::vector<std::pair<Point, double>> points;
    for (unsigned int q = 0; q < rule.size(); ++q)
      points.emplace_back(ours(rule.point(q)), rule.weight(q));
    return points;
  }

private:
  /// deal.II lists the corners of a square row by row, VTK around it.
  int theirs(const int node) const { return !simplex_ && node < (1 << dim) && (node & 2) != 0 ? node ^ 1 : node; }
  static dealii::Point<dim> theirs(const Point &point) {
    dealii::Point<dim> result;
    for (int d = 0; d < dim; ++d)
      result[d] = point[d];
    return result;
  }
  static Point ours(const dealii::Tensor<1, dim> &point) {
    Point result;
    for (int d = 0; d < dim; ++d)
      result[d] = point[d];
    return result;
  }

  bool simplex_;
  std::unique_ptr<dealii::FiniteElement<dim>> element_;
};

std::shared_ptr<const Element::Basis> make_basis(const mesh::Shape shape, const int degree) {
  if (shape == mesh::Shape::wedge || shape == mesh::Shape::pyramid)
    throw InputError("There are no elements on wedges and pyramids. Split them into tetrahedra.");
  if (degree < 1 || (is_simplex(shape) && dimension(shape) > 1 && degree > 2))
    throw InputError("There are no elements of degree {} on these cells.", degree);
  if (dimension(shape) == 1)
    return std::make_shared<BasisIn<1>>(false, degree);
  if (dimension(shape) == 2)
    return std::make_shared<BasisIn<2>>(is_simplex(shape), degree);
  return std::make_shared<BasisIn<3>>(is_simplex(shape), degree);
}

Lattice lattice_of(const std::vector<Point> &points) {
  constexpr double rounding = 1e-10;
  std::vector<double> stations;
  for (const Point &point : points)
    if (std::abs(point[1]) + std::abs(point[2]) < rounding)
      stations.push_back(point[0]);
  Lattice lattice(points.size());
  for (std::size_t node = 0; node < points.size(); ++node)
    for (int d = 0; d < 3; ++d)
      for (const double station : stations)
        lattice[node][d] += station < points[node][d] - rounding ? 1 : 0;
  return lattice;
}

mesh::Cells tile(const mesh::Shape shape, const int degree, const Lattice &lattice) {
  std::map<std::array<int, 3>, Index> node_at;
  for (Index node = 0; node < lattice.size(); ++node)
    node_at[lattice[node]] = node;
  mesh::Cells cells;
  // Adds the cell with these corners, relative to an origin, if it fits.
  const auto add = [&](const std::array<int, 3> &origin, const Lattice &offsets) {
    std::vector<Index> corners;
    for (const auto &offset : offsets) {
      const auto found = node_at.find({origin[0] + offset[0], origin[1] + offset[1], origin[2] + offset[2]});
      if (found == node_at.end())
        return;
      corners.push_back(found->second);
    }
    cells.add(shape, corners, 0);
  };

  Lattice shrunk(lattice.begin(), lattice.begin() + n_corners(shape));
  for (auto &corner : shrunk)
    for (int &coordinate : corner)
      coordinate /= degree;
  for (const auto &[origin, node] : node_at)
    add(origin, shrunk);

  // The shrunk copies leave a triangle or an octahedron in the middle of a quadratic simplex.
  if (shape == mesh::Shape::triangle)
    add({}, {{1, 0, 0}, {1, 1, 0}, {0, 1, 0}});
  if (shape == mesh::Shape::tetrahedron) {
    const Lattice equator{{0, 1, 0}, {1, 1, 0}, {1, 0, 1}, {0, 0, 1}};
    for (int k = 0; k < 4; ++k)
      add({}, {{0, 1, 1}, {1, 0, 0}, equator[k], equator[(k + 1) % 4]});
  }
  return cells;
}

} // namespace

const Element &Element::get(const mesh::Shape shape, const int degree) {
  static std::map<std::pair<mesh::Shape, int>, Element> elements;
  const auto found = elements.find({shape, degree});
  if (found != elements.end())
    return found->second;
  return elements.emplace(std::pair(shape, degree), Element(shape, degree)).first->second;
}

Element::Element(const mesh::Shape shape, const int degree)
    : shape_(shape),
      degree_(degree),
      basis_(make_basis(shape, degree)),
      node_points_(basis_->node_points()),
      lattice_(lattice_of(node_points_)),
      linear_cells_(tile(shape, degree, lattice_)),
      rule_(make_rule(basis_->quadrature(degree))) {}

std::vector<double> Element::values(const Point &reference) const {
  std::vector<double> result(n_nodes());
  for (int node = 0; node < n_nodes(); ++node)
    result[node] = basis_->value(node, reference);
  return result;
}

std::vector<Point> Element::gradients(const Point &reference) const {
  std::vector<Point> result(n_nodes());
  for (int node = 0; node < n_nodes(); ++node)
    result[node] = basis_->gradient(node, reference);
  return result;
}

const Element::Rule &Element::fine_rule() const {
  if (fine_rule_.weights.empty())
    fine_rule_ = make_rule(basis_->quadrature(degree_ + 2));
  return fine_rule_;
}

const Element::Rule &Element::nodal_rule() const {
  if (nodal_rule_.weights.empty()) {
    std::vector<std::pair<Point, double>> points;
    for (const Point &point : node_points_)
      points.emplace_back(point, 0);
    for (std::size_t k = 0; k < rule_.values.size(); ++k)
      points[k % points.size()].second += rule_.weights[k / points.size()] * rule_.values[k];
    nodal_rule_ = make_rule(points);
  }
  return nodal_rule_;
}

Element::Rule Element::make_rule(const std::vector<std::pair<Point, double>> &points) const {
  const Element &linear = degree_ == 1 ? *this : get(shape_, 1);
  const auto append = [](auto &to, const auto &items) { to.insert(to.end(), items.begin(), items.end()); };
  Rule rule;
  for (const auto &[point, weight] : points) {
    rule.weights.push_back(weight);
    append(rule.values, values(point));
    append(rule.gradients, gradients(point));
    append(rule.corner_values, linear.values(point));
    append(rule.corner_gradients, linear.gradients(point));
  }
  return rule;
}

} // namespace tawara::fem
