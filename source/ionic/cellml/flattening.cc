#include "flattening.h"

#include <algorithm>

namespace tawara::ionic::cellml {
namespace {

// A few small files that each import the next twice would fill any memory. ToR-ORd has some 10,000 elements.
constexpr std::size_t most_elements = 1'000'000, cost_of_component = 50;

class Flattener {
public:
  explicit Flattener(UnitsTable &units) : units_(units) {}

  FlatModel run(const Document &document) {
    for (const std::string_view name : document.component_names)
      uses_[std::string(name)] = 1;
    ByName<int> instances;
    for (const std::string_view name : document.component_names)
      instances[name] = instantiate(document.components.at(name), std::string(name));
    connect(document, instances);

    for (int m = 0; m < std::ssize(flat_.members); ++m) {
      if (root(m) == m) {
        flat_.members[m].set = static_cast<int>(flat_.sets.size());
        flat_.sets.emplace_back();
      }
      flat_.members[m].set = flat_.members[root(m)].set;
      flat_.sets[flat_.members[m].set].push_back(m);
    }
    return std::move(flat_);
  }

private:
  void spend(const std::size_t elements, const Element &element) {
    spent_ += elements;
    if (spent_ > most_elements)
      element.fail("the model is too large: with its imports, it grows beyond {} elements.", most_elements);
  }

  /// A component keeps its name if that is free, and else takes that of the import that brought it as a prefix.
  std::string unique_name(const std::string &import, const std::string_view own) {
    if (uses_.try_emplace(std::string(own), 1).second)
      return std::string(own);
    const std::string stem = fmt::format("{}_{}", import, own);
    std::string name = stem;
    while (!uses_.try_emplace(name, 1).second)
      name = fmt::format("{}_{}", stem, ++uses_[stem]);
    return name;
  }

  int instantiate(const Entry &entry, const std::string &name) {
    spend(cost_of_component + name.size(), entry.element);
    if (entry.source == nullptr)
      return add(entry.element, name);

    // An import brings all that the component encapsulates, and the connections among them.
    const Document &source = *entry.source;
    std::vector<std::string_view> family{entry.element.required("component_ref")};
    ByName<int> instances{{family[0], instantiate(source.components.at(family[0]), name)}};
    for (std::size_t i = 0; i < family.size(); ++i)
      if (const auto children = source.encapsulated.find(family[i]); children != source.encapsulated.end()) {
        spend(children->second.size(), entry.element);
        for (const std::string_view child : children->second)
          if (!instances.contains(child)) {
            instances[child] = instantiate(source.components.at(child), unique_name(name, child));
            family.push_back(child);
          }
      }
    connect(source, instances);
    return instances[family[0]];
  }

  int add(const Element &element, const std::string &name) {
    spend(element.size(), element);
    for (const Element &reaction : element.children("reaction"))
      reaction.fail("reaction elements are not supported. Write the reactions of \"{}\" as differential equations.",
                    name);
    for (const Element &reset : element.children("reset"))
      reset.fail("resets are not supported: \"{}\" can only follow a differential equation.",
                 reset.attribute("variable"));
    const int index = static_cast<int>(flat_.components.size());
    Component &component = flat_.components.emplace_back(Component{name, element, {}});
    for (const Element &variable : element.children("variable")) {
      const int member = static_cast<int>(flat_.members.size());
      if (const auto [first, is_new] = component.members.try_emplace(variable.required("name"), member); !is_new)
        variable.fail("another variable of \"{}\" has this name ({}).", name,
                      flat_.members[first->second].element.place());
      flat_.members.push_back({variable, index, &units_.find(variable.required("units"), variable)});
      parents_.push_back(member);
    }
    return index;
  }

  void connect(const Document &document, const ByName<int> &instances) {
    for (const auto &[name, first] : instances)
      if (const auto connections = document.connections.find(name); connections != document.connections.end())
        for (const auto &[ends, pairs] : connections->second) {
          spend(1 + pairs.size(), ends);
          if (const auto second = instances.find(ends.required("component_2")); second != instances.end())
            for (const Element &pair : pairs)
              join(flat_.components[first], flat_.components[second->second], pair);
        }
  }

  void join(const Component &first, const Component &second, const Element &pair) {
    const int a = first.member(pair.required("variable_1"), pair), b = second.member(pair.required("variable_2"), pair);
    const Units &of_a = *flat_.members[a].units, &of_b = *flat_.members[b].units;
    if (!same_dimension(of_a, of_b))
      pair.fail("the units are inconsistent: {} is in {} and {} is in {}, and neither converts to the other.",
                flat_.name(a), of_a.name, flat_.name(b), of_b.name);
    const int root_a = root(a), root_b = root(b);
    parents_[std::max(root_a, root_b)] = std::min(root_a, root_b);
  }

  /// The first member of the set.
  int root(int member) {
    while (parents_[member] != member)
      member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  UnitsTable &units_;
  FlatModel flat_;
  std::vector<int> parents_;
  std::map<std::string, int> uses_;
  std::size_t spent_ = 0;
};

} // namespace

int Component::member(const std::string_view variable, const Element &user) const {
  const auto found = members.find(variable);
  if (found == members.end())
    user.fail("the variable \"{}\" is not defined in the component \"{}\".{}", variable, name,
              suggestion(variable, members));
  return found->second;
}

std::string FlatModel::name(const int member) const {
  return fmt::format("{}.{}", components[members[member].component].name, members[member].element.attribute("name"));
}

FlatModel flatten(const Document &document, UnitsTable &units) {
  for (const auto &entry : document.units)
    units.find(entry.first, document.model);
  return Flattener(units).run(document);
}

} // namespace tawara::ionic::cellml
