#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "tawara/base/types.h"

namespace tawara {

/// A checkpoint as the parts of a run see it. One function of each part both saves and restores it, by naming its
/// state, so that the two cannot drift apart. Every call is collective.
///
/// A call returns whether the name exists, which is always so when saving. A name that is absent changes nothing.
class Archive {
public:
  virtual ~Archive() = default;

  virtual bool is_loading() const = 0;

  /// Says which owned nodes the arrays of a group belong to. An array is in the group that starts its name, as
  /// "tissue/u" is in "tissue".
  virtual void add_group(const std::string &group, std::span<const Index> nodes) = 0;

  /// A value for each node of a group; further entries are ignored. Loading converts between precisions.
  virtual bool array(const std::string &name, std::span<double> values) = 0;
  virtual bool array(const std::string &name, std::span<float> values) = 0;

  /// A number that is the same on every rank. Integers are exact up to 2^53.
  virtual bool number(const std::string &name, double &value) = 0;
  template <typename Integer>
  bool integer(const std::string &name, Integer &value) {
    auto wide = static_cast<double>(value);
    const bool found = number(name, wide);
    value = static_cast<Integer>(wide);
    return found;
  }

  /// An array that is not stored as one: `at(k)` is a reference to its k-th value, which is kept as a T.
  template <typename T, typename At>
  bool scattered(const std::string &name, std::vector<T> &buffer, const At &at) {
    for (std::size_t k = 0; k < buffer.size() && !is_loading(); ++k)
      buffer[k] = static_cast<T>(at(k));
    const bool found = array(name, std::span(buffer));
    for (std::size_t k = 0; k < buffer.size() && is_loading() && found; ++k)
      at(k) = static_cast<std::remove_reference_t<decltype(at(k))>>(buffer[k]);
    return found;
  }
};

} // namespace tawara
