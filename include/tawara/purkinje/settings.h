#pragma once

#include "tawara/ionic/settings.h"
#include "tawara/purkinje/cable.h"

namespace tawara::purkinje {

/// The subsection "Purkinje network". The keys' descriptions say what each member means. Its parts live in private
/// headers, each with the code that uses it.
struct Settings {
  struct Strands;   ///< The files, and what the strands are made of.
  struct Trees;     ///< Those to grow.
  struct Junctions; ///< With the tissue.

  Settings();
  ~Settings();

  std::unique_ptr<Strands> strands;
  std::unique_ptr<Trees> trees;
  std::unique_ptr<Junctions> junctions;

  double dt = 1e-5;
  Cable::Precision precision = Cable::Precision::mixed;
  struct {
    std::vector<double> times{0};
    double duration = 1e-3, amplitude = 80, length = 4e-3, period = 0;
  } stimulus;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);
  const parameters::Section *section = nullptr;

  /// Whether there is a network to simulate.
  bool is_active() const;
};

} // namespace tawara::purkinje
