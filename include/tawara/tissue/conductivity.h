#pragma once

#include <filesystem>
#include <optional>

#include "tawara/fibers/field.h"
#include "tawara/parameters/section.h"
#include "tawara/tissue/volume.h"

namespace tawara::tissue {

/// The keys of a volume that say how it conducts and how much charge it holds.
struct ConductivitySettings {
  static constexpr double standard_chi = 1.4e5, standard_capacitance = 0.01;

  Point monodomain{0.95298e-4, 0.12576e-4, 0.12576e-4};
  std::array<std::vector<double>, 2> bidomain; ///< Intracellular, extracellular.
  double chi = standard_chi, capacitance = standard_capacitance;
  std::optional<double> thickness, cross_section;
  std::string factor_field, chi_field, capacitance_field, fraction_field = "volumeFraction";
  std::array<std::filesystem::path, 2> tables;
  double table_scaling = 1;
  std::optional<double> bath; ///< In S/m.

  /// Declares them in the volume's subsection.
  void declare(parameters::Section &volume);
  const parameters::Section *section = nullptr;
};

/// a (a + b)^-1 b: two conductors in series.
Tensor in_series(const Tensor &a, const Tensor &b);

/// In S/m.
inline double bath_conductivity(const Volume &bath) { return bath.extracellular(0)[0][0]; }

/// Sets the conductivities and the weight of a volume that has its materials. The space must outlive it. Collective.
void set_conductivity(const ConductivitySettings &settings, const fem::Space &space, Volume &volume);

/// One of the volumes' tensors, such as &Volume::diffusivity, turned by the fibres into x, y and z. It is defined in
/// conducting cells, and the arguments must outlive it.
fem::TensorField tensor_field(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
                              CellTensor Volume::*local);
/// The same for any tensor.
fem::TensorField tensor_field(const fem::Space &space, const fibers::Field &fibers, CellTensor local);

/// Warns if the mesh is too coarse to hold the front of a wave in this volume. Collective.
void check_resolution(const fem::Space &space, const Volume &volume);

} // namespace tawara::tissue
