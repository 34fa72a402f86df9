#include "tawara/measures/ecg.h"

#include <algorithm>
#include <numbers>

#include "ecg_kernels.h"
#include "tawara/fem/lead_field.h"

namespace tawara::measures {

Electrodes::Electrodes(const fem::Space &space, const fem::CellWeight &extent, const fem::TensorField &intracellular,
                       const double bath_conductivity, const std::vector<Point> &points)
    : Electrodes(space.n_owned(), points.size()) {
  constexpr std::size_t at_once = 12; // Bounds the memory that weights take in double precision.
  for (std::size_t electrode = 0; electrode < points.size();) {
    const auto some = std::span(points).subspan(electrode, std::min(at_once, points.size() - electrode));
    for (const auto &field : fem::assemble_lead_fields(space, extent, intracellular, some, radius(space)))
      set(electrode++, field, 1 / (4 * std::numbers::pi * bath_conductivity));
  }
}

Electrodes::Electrodes(const Index n_nodes, const std::size_t n_electrodes)
    : weights_((n_nodes + kernels::ecg_block - 1) / kernels::ecg_block * kernels::ecg_block * n_electrodes),
      totals_(n_electrodes) {}

void Electrodes::set(const std::size_t electrode, const std::span<const double> weights, const double scale) {
  constexpr std::size_t block = kernels::ecg_block;
  totals_[electrode] = 0;
  for (Index node = 0; node < weights.size(); ++node) {
    const double weight = scale * weights[node];
    weights_[(node / block * totals_.size() + electrode) * block + node % block] = static_cast<float>(weight);
    totals_[electrode] += weight;
    reference_ = weight != 0 ? node : reference_;
  }
}

/// Single precision sees only differences from one node's value, so a uniform potential leaves no rounding of it.
std::vector<double> Electrodes::local_parts(const std::span<const double> potential) const {
  const simd::FlushDenormals flush;
  const double reference = potential.empty() ? 0 : potential[reference_];
  std::vector<double> parts = totals_;
  for (double &part : parts)
    part *= reference;
  kernels::add_weighted_sums(weights_.data(), potential, reference, parts);
  return parts;
}

std::vector<Lead> standard_leads() {
  std::vector<Lead> leads{{"I", {-1, 1, 0}},        {"II", {-1, 0, 1}},       {"III", {0, -1, 1}},
                          {"aVR", {1, -0.5, -0.5}}, {"aVL", {-0.5, 1, -0.5}}, {"aVF", {-0.5, -0.5, 1}}};
  for (std::size_t chest = n_limb_electrodes; chest < standard_electrodes.size(); ++chest) {
    leads.push_back({standard_electrodes[chest], {-1. / 3, -1. / 3, -1. / 3}}); // Wilson's central terminal.
    leads.back().factors[chest] = 1;
  }
  return leads;
}

} // namespace tawara::measures
