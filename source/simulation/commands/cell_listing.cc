#include "cell_listing.h"

#include <fmt/format.h>

#include <algorithm>

#include "tawara/base/text.h"
#include "tawara/ionic/variables.h"

namespace tawara::cell {
namespace {

struct Row {
  std::string name, value, unit, meaning;
};

Row row_of(const std::string &name, const std::string &value, const std::string &description) {
  const std::string unit = ionic::unit_of(description);
  return {name, value, unit.empty() ? "1" : unit,
          std::string(text::trim(std::string_view(description).substr(0, description.rfind("Unit: "))))};
}

std::string number(const double value) { return fmt::format("{:.12g}", value); }

std::string table(const char *title, const std::vector<Row> &rows) {
  const auto width = [&](std::string Row::*column) {
    std::size_t widest = 0;
    for (const Row &row : rows)
      widest = std::max(widest, (row.*column).size());
    return widest;
  };
  const std::size_t names = width(&Row::name), values = width(&Row::value), units = width(&Row::unit);
  std::string lines = rows.empty() ? "" : fmt::format("\n{}\n", title);
  for (const Row &row : rows)
    lines += fmt::format("  {}\n", text::trim(fmt::format("{:{}}  {:{}}  {:{}}  {}", row.name, names, row.value, values,
                                                          row.unit, units, row.meaning)));
  return lines;
}

} // namespace

std::string list_variables(const ionic::Cell &cell) {
  const ionic::Model &model = *cell.model;
  std::vector<Row> states, constants, choices, outputs;
  states.push_back({ionic::Variable::potential_name,
                    number(model.dimensionless ? cell.potential : model.scale.to_volts(cell.potential)),
                    model.dimensionless ? "1" : "V", ""});
  for (std::size_t k = 0; k < model.states.size(); ++k)
    states.push_back(row_of(model.states[k].name, number(cell.states[k]), model.states[k].description));
  for (const ionic::Model::Constant &constant : model.constants)
    constants.push_back(row_of(constant.name, number(cell.constants[constant.slot]), constant.description));
  for (const ionic::Model::Choice &choice : model.choices)
    choices.push_back({choice.name, choice.values.at(static_cast<std::size_t>(cell.constants[choice.slot])), "",
                       fmt::format("{}", fmt::join(choice.values, " | "))});
  for (const ionic::Model::Output &output : model.outputs)
    outputs.push_back(row_of(output.name, "", output.description));
  return table("States: name, initial value, unit", states) + table("Constants: name, value, unit", constants) +
         table("Choices", choices) + table("Outputs: name, unit", outputs);
}

} // namespace tawara::cell
