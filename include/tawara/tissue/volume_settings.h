#pragma once

#include <deque>
#include <filesystem>

#include "tawara/base/problems.h"
#include "tawara/ionic/settings.h"
#include "tawara/tissue/conductivity.h"

namespace tawara::tissue {

enum class TissueModel { monodomain, bidomain, augmented };

/// The subsection of one volume.
struct VolumeSettings {
  std::string label;
  std::string materials;
  bool disable_conduction = false;
  int tissue_model = 0;        ///< 1 + a TissueModel, or 0 for the run's.
  double layer_depth = 0.3e-3; ///< Of the augmented monodomain, in m.
  ConductivitySettings conductivity;
  std::vector<std::string> constant_fields, initial_fields;
  ionic::Settings ionic;

  /// Whether it is neither scar nor bath.
  bool has_cells() const { return !disable_conduction && !conductivity.bath; }

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys, bool labelled);
  const parameters::Section *section = nullptr;
};

/// The subsection "Physical constants and models".
struct ModelSettings {
  TissueModel tissue_model = TissueModel::monodomain;
  double prepacing_time = 0;
  std::deque<VolumeSettings> volumes;

  TissueModel model_of(const VolumeSettings &volume) const {
    return volume.tissue_model == 0 ? tissue_model : static_cast<TissueModel>(volume.tissue_model - 1);
  }
  bool is_bidomain(const VolumeSettings &volume) const {
    return volume.has_cells() && model_of(volume) == TissueModel::bidomain;
  }

  /// Declares it, and the key "Tissue model", in `parent`. With no labels, one volume covers the mesh.
  void declare(parameters::Section &parent, const std::vector<std::string> &labels);
  const parameters::Key *model_key = nullptr;
};

/// The volumes as the user gave them; the space must outlive them. Collective.
/// Every material must belong to exactly one, or an InputError is thrown on every rank. With `problems`, those of
/// every volume are listed there instead, and then no volume is returned.
std::vector<Volume> make_volumes(const ModelSettings &settings, const fem::Space &space, Problems *problems = nullptr);

/// What a node of each material costs in a step, where diffusion alone is 1. Empty if make_volumes will refuse the
/// materials. Does not communicate.
std::map<int, double> material_costs(const ModelSettings &settings, const mesh::Mesh &mesh);

/// Gives the nodes of volumes with "Cell type = All" their types, by a nodal coordinate from the endocardium (0) to the
/// epicardium (1), which is empty where the fibres come with none. Collective.
void assign_cell_types(const ModelSettings &settings, const fem::Space &space, const std::vector<double> &transmural,
                       std::vector<Volume> &volumes);

/// Paces a cell of each conducting volume, and makes the result its initial state. Each volume's CSV file, if it has
/// one, goes to `directory` with the suffix of the same position. Collective.
void prepace(const ModelSettings &settings, int bdf_order, const std::filesystem::path &directory,
             const std::vector<std::string> &suffixes, MPI_Comm comm, std::vector<Volume> &volumes);

} // namespace tawara::tissue
