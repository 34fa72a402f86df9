#include "units.h"

#include <algorithm>
#include <cmath>

#include "tawara/base/text.h"

namespace tawara::ionic::cellml {
namespace {

constexpr double rounding = 1e-12;
constexpr std::size_t deepest_definition = 100;

/// The SI units that CellML predefines.
const ByName<Units> &standard_units() {
  struct Row {
    const char *names;
    double kilogram = 0, metre = 0, second = 0, ampere = 0, factor = 1;
  };
  static const ByName<Units> table = [] {
    ByName<Units> all;
    for (const char *base : {"ampere", "candela", "kelvin", "kilogram", "metre", "mole", "second"})
      all[base].powers = {{base, 1}};
    // clang-format off
    for (const Row &row : std::initializer_list<Row>{
             {"dimensionless radian steradian"}, {"becquerel hertz", 0, 0, -1}, {"coulomb", 0, 0, 1, 1},
             {"farad", -1, -2, 4, 2}, {"gram", 1, 0, 0, 0, 1e-3}, {"gray sievert", 0, 2, -2}, {"henry", 1, 2, -2, -2},
             {"joule", 1, 2, -2}, {"liter litre", 0, 3, 0, 0, 1e-3}, {"meter", 0, 1}, {"newton", 1, 1, -2},
             {"ohm", 1, 2, -3, -2}, {"pascal", 1, -1, -2}, {"siemens", -1, -2, 3, 2}, {"tesla", 1, 0, -2, -1},
             {"volt", 1, 2, -3, -1}, {"watt", 1, 2, -3}, {"weber", 1, 2, -2, -1}})
      // clang-format on
      for (const std::string_view name : text::split(row.names, " ")) {
        all[name].factor = row.factor;
        all[name].powers = {
            {"kilogram", row.kilogram}, {"metre", row.metre}, {"second", row.second}, {"ampere", row.ampere}};
        std::erase_if(all[name].powers, [](const auto &power) { return power.second == 0; });
      }
    all["katal"] = product(all["mole"], all["second"], -1);
    all["lumen"] = all["candela"];
    all["lux"] = product(all["candela"], all["metre"], -2);
    all["celsius"] = all["kelvin"];
    all["celsius"].zero = 273.15;
    for (auto &[name, units] : all)
      units.name = name;
    return all;
  }();
  return table;
}

double prefix_of(const Element &unit) {
  static const ByName<int> exponents{{"", 0},        {"yotta", 24}, {"zetta", 21}, {"exa", 18},    {"peta", 15},
                                     {"tera", 12},   {"giga", 9},   {"mega", 6},   {"kilo", 3},    {"hecto", 2},
                                     {"deka", 1},    {"deca", 1},   {"deci", -1},  {"centi", -2},  {"milli", -3},
                                     {"micro", -6},  {"nano", -9},  {"pico", -12}, {"femto", -15}, {"atto", -18},
                                     {"zepto", -21}, {"yocto", -24}};
  const std::string prefix = text::lower(unit.attribute("prefix"));
  if (const auto named = exponents.find(prefix); named != exponents.end())
    return named->second;
  const std::optional<double> exponent = text::to_double(prefix);
  if (!exponent)
    unit.fail("\"{}\" is not a prefix.{}", prefix, suggestion(prefix, exponents));
  return *exponent;
}

/// A factor that is a power of ten but for rounding is made one, so that equal units need no conversion.
double tidy(const double factor) {
  const double decade = std::pow(10.0, std::round(std::log10(factor)));
  return std::abs(factor / decade - 1) < rounding ? decade : factor;
}

} // namespace

Units product(Units a, const Units &b, const double exponent) {
  a.name.clear();
  a.zero = 0;
  a.factor = tidy(a.factor * std::pow(b.factor, exponent));
  for (const auto &[base, power] : b.powers)
    if (std::abs(a.powers[base] += power * exponent) < rounding)
      a.powers.erase(base);
  return a;
}

bool same_dimension(const Units &a, const Units &b) {
  return std::ranges::equal(a.powers, b.powers, [](const auto &x, const auto &y) {
    return x.first == y.first && std::abs(x.second - y.second) < 1e-3; // Files write a third as 0.3333.
  });
}

std::string to_string(const Units &units) {
  if (!units.name.empty())
    return units.name;
  std::string words = units.factor == 1 ? "" : fmt::format(" {:g}", units.factor);
  for (const auto &[base, power] : units.powers)
    words += power == 1 ? " " + base : fmt::format(" {}^{:g}", base, power);
  return words.empty() ? "dimensionless" : words.substr(1);
}

Conversion conversion(const Units &from, const Units &to) {
  return {tidy(from.factor / to.factor), (from.zero - to.zero) / to.factor};
}

const Units &UnitsTable::find(const std::string_view name, const Element &user) {
  Element scope = user;
  while (scope.node != user.document->model.node && scope.node.parent() != user.document->model.node)
    scope.node = scope.node.parent();
  return find(name, scope, user);
}

ByName<std::vector<Entry>> &UnitsTable::of_component(const Element &component) {
  const auto [entry, is_new] = local_.try_emplace(component.node);
  if (is_new && component.name() == "component")
    for (const Element &units : component.children("units"))
      entry->second[units.required("name")].push_back({units});
  return entry->second;
}

const Units &UnitsTable::find(const std::string_view name, const Element &scope, const Element &user) {
  const auto &local = of_component(scope);
  for (const auto *defined : {&local, &scope.document->units})
    if (const auto found = defined->find(name); found != defined->end())
      return resolve(found->second);
  if (const auto found = standard_units().find(name); found != standard_units().end())
    return found->second;
  // An import of units must not find itself.
  if (const auto found = root_.units.find(name); found != root_.units.end() && user.name() != "units")
    return resolve(found->second);
  ByName<Units> known = standard_units();
  for (const auto *defined : {&local, &scope.document->units})
    for (const auto &entry : *defined)
      known[entry.first];
  user.fail("the units \"{}\" are not defined in {}.{}", name, scope.document->file.filename().string(),
            suggestion(name, known));
}

const Units &UnitsTable::resolve(const std::vector<Entry> &definitions) {
  const Element &first = definitions[0].element;
  if (const auto known = known_.find(first.node); known != known_.end())
    return known->second;
  std::string circle;
  for (const Element &link : open_)
    if (!circle.empty() || link.node == first.node)
      circle += fmt::format("{} -> ", link.attribute("name"));
  if (!circle.empty())
    first.fail("the definition is circular: {}{}.", circle, first.attribute("name"));
  if (open_.size() > deepest_definition)
    first.fail("definitions of units are nested more than {} deep.", deepest_definition);

  open_.push_back(first);
  Units units = define(definitions[0]);
  for (std::size_t i = 1; i < definitions.size(); ++i) {
    const Units again = define(definitions[i]);
    if (const auto [scale, shift] = conversion(again, units); !same_dimension(again, units) || scale != 1 || shift != 0)
      definitions[i].element.fail("other units have this name ({}).", first.place());
  }
  open_.pop_back();
  units.name = first.attribute("name");
  return known_[first.node] = std::move(units);
}

Units UnitsTable::define(const Entry &entry) {
  const Element &element = entry.element;
  if (entry.source != nullptr)
    return find(element.required("units_ref"), entry.source->model, element);
  const std::vector<Element> parts = element.children("unit");
  Units units;
  if (parts.empty()) {
    const std::string_view name = element.attribute("name");
    if (const auto standard = standard_units().find(name); standard != standard_units().end())
      return standard->second;
    units.powers[std::string(name)] = 1;
  }
  for (const Element &part : parts) {
    const Units &base = find(part.required("units"), part);
    const double exponent = part.number("exponent", 1);
    units.factor *= part.number("multiplier", 1) * std::pow(10.0, prefix_of(part) * exponent);
    units = product(std::move(units), base, exponent);
    // CellML 1.1, section 5.2: new = old / (multiplier prefix) + offset. Products and powers have no offset.
    if (parts.size() == 1 && exponent == 1)
      units.zero = base.zero - part.number("offset", 0) * units.factor;
  }
  if (!std::isnormal(units.factor) || !std::isfinite(units.zero))
    element.fail("these units are zero or out of range.");
  return units;
}

} // namespace tawara::ionic::cellml
