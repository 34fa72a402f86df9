#pragma once

#include <cstddef>
#include <span>

namespace tawara::measures::kernels {

/// The nodes whose potentials stay in the first cache while every electrode's weights pass.
constexpr std::size_t ecg_block = 1024;

/// Adds to each sum the product of its weights with u - reference. The weights are aligned and lie by block, then by
/// sum; the last block is filled with zeros.
void add_weighted_sums(const float *weights, std::span<const double> u, double reference, std::span<double> sums);

} // namespace tawara::measures::kernels
