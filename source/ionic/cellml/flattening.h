#pragma once

#include "units.h"

namespace tawara::ionic::cellml {

/// A <variable> in one instance of a component.
struct Member {
  Element element;
  int component = -1;
  const Units *units = nullptr;
  int set = -1; ///< Connected members have the same.
};

/// An instance: a component that is imported twice has two.
struct Component {
  std::string name; ///< Unique in the model.
  Element element;
  ByName<int> members;

  /// Blames `user` if there is none.
  int member(std::string_view variable, const Element &user) const;
};

/// A model with no hierarchy and no imports.
struct FlatModel {
  std::vector<Component> components;
  std::vector<Member> members;
  std::vector<std::vector<int>> sets; ///< The members of each.

  /// "component.variable"
  std::string name(int member) const;
};

FlatModel flatten(const Document &document, UnitsTable &units);

} // namespace tawara::ionic::cellml
