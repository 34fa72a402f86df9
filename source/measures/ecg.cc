#include "tawara/measures/ecg.h"

#include <algorithm>
#include <numbers>

#include "ecg_kernels.h"
#include "tawara/fem/lead_field.h"

namespace tawara::measures {

Electrodes::Electrodes(const fem::Space &space, const fem::CellWeight &extent, const fem::TensorField &intracellular,
                       const double bath_conductivity, const std::vector<Point> &points)
    : totals_(points.size()) {
  constexpr std::size_t block = kernels::ecg_block;
  constexpr std::size_t at_once = 12; // Bounds the memory that weights take in double precision.
  const double scale = 1 / (4 * std::numbers::pi * bath_conductivity);
  weights_.resize((space.n_owned() + block - 1) / block * block * points.size());
  for (std::size_t electrode = 0; electrode < points.size();) {
    const auto some = std::span(points).subspan(electrode, std::min(at_once, points.size() - electrode));
    for (const auto &field : fem::assemble_lead_fields(space, extent, intracellular, some, radius(space))) {
      for (Index node = 0; node < field.size(); ++node) {
        const double weight = scale * field[node];
        weights_[(node / block * points.size() + electrode) * block + node % block] = static_cast<float>(weight);
        totals_[electrode] += weight;
        reference_ = weight != 0 ? node : reference_;
      }
      ++electrode;
    }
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
