#include "tawara/ionic/model.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::ionic {
namespace {

std::vector<const Model *> &registry() {
  static std::vector<const Model *> sorted;
  return sorted;
}

} // namespace

Cell default_cell(const Model &model, const int cell_type) {
  Cell cell{&model, std::vector<double>(model.n_slots), model.initial_potential, {}};
  for (const Model::Choice &choice : model.choices)
    if (choice.name == "Cell type" || choice.name == "Parameter set")
      cell.constants[choice.slot] = cell_type;
  for (const Model::Constant &constant : model.constants)
    cell.constants[constant.slot] = constant.defaults.at(constant.defaults.size() > 1 ? cell_type : 0);
  for (const Model::State &state : model.states)
    cell.states.push_back(state.initial);
  return cell;
}

const std::vector<const Model *> &models() { return registry(); }

const Model &find_model(const std::string &name) {
  std::vector<std::string> names;
  for (const Model *model : models()) {
    if (text::lower(model->name) == text::lower(name))
      return *model;
    names.push_back(model->name);
  }
  throw InputError("There is no cell model \"{}\". The models are {}.", name, fmt::join(names, ", "));
}

const Model &register_model(Model model) {
  static std::deque<Model> storage;
  const Model &stored = storage.emplace_back(std::move(model));
  registry().push_back(&stored);
  std::sort(registry().begin(), registry().end(), [](const Model *a, const Model *b) { return a->name < b->name; });
  return stored;
}

} // namespace tawara::ionic
