#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "tawara/measures/observer.h"
#include "tawara/parameters/section.h"

namespace tawara::output {

/// Something with a value at the nodes, which users can ask for by name.
struct NodalVariable {
  /// Sets values[k] for the owned node nodes[k], to NaN if the variable does not exist there. The nodes ascend, and the
  /// cost goes with their number. Every rank calls it, since a field that is solved for communicates.
  using Reader =
      std::function<void(const measures::Snapshot &, std::span<const Index> nodes, std::span<double> values)>;

  std::string name; ///< In files.
  std::string unit; ///< Empty if it has none, or not the same one everywhere.
  Reader read;
  std::vector<std::string> aliases{};
  /// Where it is set, probes call it in place of `read`. It gives this rank's part of the value at each.
  std::function<std::vector<double>(const measures::Snapshot &)> at_probes{};
};

/// The potential, `u`.
NodalVariable potential_variable(std::string unit = "");

/// The variables of a run. They are the same on every rank.
class VariableCatalogue {
public:
  /// The first is part of every selection.
  explicit VariableCatalogue(NodalVariable first) : variables_{std::move(first)} {}

  /// One whose name is taken, by another variable or by the mesh's datasets, gets `prefix` before it.
  void add(NodalVariable variable, const std::string &prefix = "other_");

  /// The first variable, and then each that the user named in `key`, once. Letter case matters only between names that
  /// differ in nothing else. An unknown name is an InputError that lists the known ones.
  std::vector<NodalVariable> select(const std::vector<std::string> &names, const parameters::Key &key) const;

private:
  std::size_t find(const std::string &name, const parameters::Key &key) const;

  std::vector<NodalVariable> variables_;
};

} // namespace tawara::output
