#include "system.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "assignment.h"
#include "dimensions.h"
#include "mathml.h"
#include "tawara/base/text.h"

namespace tawara::ionic::cellml {
namespace {

using Lists = std::vector<std::vector<int>>;

/// The roots and what they need, each after its needs. `refuse` gets a circle, and must throw. There is no recursion,
/// since a chain may be as long as the file.
std::vector<int> in_order(const std::vector<int> &roots, const Lists &needs,
                          const std::function<void(std::span<const int>)> &refuse) {
  enum Mark : char { unseen, open, done };
  std::vector<Mark> marks(needs.size(), unseen);
  std::vector<std::size_t> next(needs.size());
  std::vector<int> order, path;
  const auto visit = [&](const int item) {
    if (marks[item] == open)
      refuse({std::ranges::find(path, item), path.end()});
    if (marks[item] == unseen) {
      marks[item] = open;
      path.push_back(item);
    }
  };
  for (const int root : roots)
    for (visit(root); !path.empty();)
      if (const int item = path.back(); next[item] < needs[item].size()) {
        visit(needs[item][next[item]++]);
      } else {
        marks[item] = done;
        order.push_back(item);
        path.pop_back();
      }
  return order;
}

bool is_input(const Member &member) {
  return member.element.attribute("public_interface") == "in" || member.element.attribute("private_interface") == "in";
}

/// Makes a variable of each set of members, and gives it its value.
class Builder {
public:
  Builder(const FlatModel &flat, System &system)
      : flat_(flat),
        system_(system),
        graph_(system.graph),
        assignments_(flat.sets.size()),
        initializers_(flat.sets.size(), -1) {}

  void run(const Element &model) {
    for (const Assignment &assignment : assign_equations(flat_)) {
      assignments_[set(assignment.member)] = assignment;
      if (assignment.time >= 0)
        note_time(assignment.time, assignment.equation);
    }
    std::vector<int> all(flat_.sets.size());
    std::iota(all.begin(), all.end(), 0);
    for (const int k : all)
      add_variable(k);
    add_equations(all);
    add_initial_values(all);
    if (system_.time < 0)
      model.fail("the model has no differential equation. Is it a part that another file imports?");
    order_definitions(all);
  }

private:
  int set(const int member) const { return flat_.members[member].set; }
  const Units &units(const int member) const { return *flat_.members[member].units; }
  bool is_state(const int k) const { return assignments_[k].time >= 0; }
  std::string name(const int k) const { return flat_.name(owners_[k]); }

  void note_time(const int member, const Element &user) {
    if (system_.time < 0) {
      system_.time = set(member);
      first_time_ = member;
    }
    if (set(member) != system_.time)
      user.fail("this derivative is by {}, but another is by {}. Connect the two if both are the time.",
                flat_.name(member), flat_.name(first_time_));
    if (const Assignment &given = assignments_[system_.time]; given.equation)
      given.equation.fail("{} is the time, so no equation can give it.", flat_.name(member));
  }

  /// The member whose initial value counts, or -1.
  int find_initializer(const int k) {
    std::vector<int> found = flat_.sets[k];
    const auto given = [&](const int m) { return flat_.members[m].element.attribute("initial_value"); };
    std::erase_if(found, [&](const int m) { return given(m).empty(); });
    if (found.empty() || k == system_.time)
      return -1;
    const auto source = std::ranges::find_if(found, [&](const int m) { return !is_input(flat_.members[m]); });
    const int chosen = source == found.end() ? found[0] : *source;
    if (assignments_[k].equation && !is_state(k)) {
      warn(chosen, fmt::format("its initial value is not used, since an equation gives it ({}).",
                               assignments_[k].equation.place()));
      return -1;
    }
    for (const int other : found) {
      const auto a = text::to_double(given(chosen)), b = text::to_double(given(other));
      const auto [scale, shift] = conversion(units(other), units(chosen));
      if (other == chosen || (a && b && std::abs(scale * *b + shift - *a) <= 1e-12 * std::abs(*a)))
        continue;
      const std::string conflict = fmt::format("it is connected to {}, which has another initial value ({}).",
                                               flat_.name(chosen), flat_.members[chosen].element.place());
      if (!is_input(flat_.members[other]) || source == found.end())
        flat_.members[other].element.fail("{}", conflict);
      warn(other, conflict + " That one is used.");
    }
    return chosen;
  }

  void warn(const int member, const std::string &sentences) {
    system_.warnings.push_back(flat_.members[member].element.message(sentences));
  }

  void add_variable(const int k) {
    const std::vector<int> &members = flat_.sets[k];
    initializers_[k] = find_initializer(k);
    int owner = assignments_[k].equation ? assignments_[k].member : initializers_[k];
    if (owner < 0) // The source in CellML 1, or else one that does no more than declare it, as an environment does.
      owner = *std::ranges::min_element(members, {}, [&](const int m) {
        const Member &member = flat_.members[m];
        return std::pair(is_input(member), flat_.components[member.component].members.size());
      });
    owners_.push_back(owner);

    Variable &variable = system_.variables.emplace_back();
    variable.component = flat_.components[flat_.members[owner].component].name;
    variable.name = flat_.members[owner].element.attribute("name");
    variable.units = units(owner);
    variable.place = flat_.members[owner].element.place();
    std::set<std::string_view> annotations;
    for (const int m : members) {
      variable.aliases.push_back(flat_.name(m));
      const Element &element = flat_.members[m].element;
      if (const std::string_view id = element.attribute("id"); !id.empty()) {
        annotations.insert(id);
        if (const auto terms = element.document->terms.find(id); terms != element.document->terms.end())
          annotations.insert(terms->second.begin(), terms->second.end());
      }
    }
    variable.annotations = {annotations.begin(), annotations.end()};
  }

  Expr convert(const Expr value, const int from, const int to) {
    const auto [scale, shift] = conversion(units(from), units(to));
    return graph_.make(Op::add, graph_.make(Op::multiply, value, graph_.constant(scale)), graph_.constant(shift));
  }

  /// The derivative of one member by another, over the rate of their variables.
  Expr rate_scale(const int member, const int time) {
    const auto scale = [&](const int m) { return conversion(units(owners_[set(m)]), units(m)).scale; };
    return graph_.constant(scale(member) / scale(time));
  }

  Expr value_of(const int member, const Element &user) {
    const int k = set(member);
    if (!assignments_[k].equation && initializers_[k] < 0 && k != system_.time)
      user.fail("{} has no value. Give it an initial value or an equation, or connect it to a variable that has one.",
                flat_.name(member));
    return convert(graph_.input(k), owners_[k], member);
  }

  /// Translates the equation of variable k, and returns the states whose rates it uses.
  std::vector<int> translate_equation(const int k) {
    const Assignment &assignment = assignments_[k];
    const Component &component = flat_.components[flat_.members[assignment.member].component];
    std::vector<int> rates;
    const Expr value = translate(assignment.value, graph_, [&](const Reference &reference) {
      const int member = component.member(reference.variable.text(), reference.variable);
      if (!reference.time)
        return value_of(member, reference.variable);
      if (!is_state(set(member)))
        reference.variable.fail(
            "the derivative of {} is used, but no equation has it alone on one side. An implicit "
            "equation is not supported.",
            flat_.name(member));
      const int time = component.member(reference.time.text(), reference.time);
      note_time(time, reference.time);
      rates.push_back(set(member));
      const Expr rate = system_.variables[set(member)].rate;
      return rate == none ? graph_.input(set(member)) : graph_.make(Op::multiply, rate, rate_scale(member, time));
    });
    if (is_state(k))
      system_.variables[k].rate = graph_.make(Op::divide, value, rate_scale(assignment.member, assignment.time));
    else
      system_.variables[k].definition = value;
    return rates;
  }

  [[noreturn]] void refuse_loop(const std::vector<int> &circle) const {
    constexpr std::size_t most_shown = 12;
    std::string names;
    for (std::size_t i = 0; i < std::min(circle.size(), most_shown); ++i)
      names += name(circle[i]) + " -> ";
    names += (circle.size() > most_shown ? "... -> " : "") + name(circle[0]);
    assignments_[circle[0]].equation.fail(
        "an implicit loop is not supported: {}, where each needs the next. Solve for one of them.", names);
  }

  /// Equations that use a derivative are translated again, once that rate is final.
  void add_equations(const std::vector<int> &all) {
    Lists rates(all.size());
    for (const int k : all)
      if (assignments_[k].equation)
        rates[k] = translate_equation(k);
    for (const int k : in_order(all, rates, [&](const auto circle) { refuse_loop({circle.begin(), circle.end()}); }))
      if (!rates[k].empty())
        translate_equation(k);
  }

  /// The graph's nodes that the roots need, in an order of evaluation, where input k stands for `meanings[k]`.
  std::vector<Expr> nodes_in_order(const std::vector<Expr> &roots, const std::vector<Expr> &meanings,
                                   const std::function<void(const std::vector<int> &)> &refuse) const {
    Lists needs(graph_.size());
    for (Expr e = 0; e < graph_.size(); ++e) {
      const Node node = graph_[e];
      needs[e].assign(node.operands.begin(), node.operands.begin() + n_operands(node.op));
      if (node.op == Op::input && meanings[node.input] != none)
        needs[e] = {meanings[node.input]};
    }
    return in_order(roots, needs, [&](const std::span<const int> circle) { refuse(inputs_among(circle)); });
  }

  std::vector<int> inputs_among(const std::span<const Expr> nodes) const {
    std::vector<int> inputs;
    for (const Expr e : nodes)
      if (graph_[e].op == Op::input)
        inputs.push_back(graph_[e].input);
    return inputs;
  }

  void order_definitions(const std::vector<int> &all) {
    std::vector<Expr> roots, definitions;
    for (const int k : all) {
      roots.push_back(graph_.input(k));
      definitions.push_back(system_.variables[k].definition);
    }
    system_.algebraic =
        inputs_among(nodes_in_order(roots, definitions, [&](const auto &circle) { refuse_loop(circle); }));
    std::erase_if(system_.algebraic, [&](const int k) { return definitions[k] == none; });
  }

  Expr initial_value(const int k) {
    const Member &member = flat_.members[initializers_[k]];
    const std::string_view given = member.element.attribute("initial_value");
    if (const std::optional<double> number = text::to_double(given))
      return convert(graph_.constant(*number), initializers_[k], owners_[k]);
    const ByName<int> &siblings = flat_.components[member.component].members;
    const auto named = siblings.find(given);
    if (named == siblings.end())
      member.element.fail("the initial value \"{}\" is neither a number nor a variable of this component.", given);
    const bool converts = same_dimension(units(named->second), *member.units);
    if (!converts)
      warn(initializers_[k], fmt::format("the units are inconsistent with those of its initial value \"{}\", whose "
                                         "number is used as it is.",
                                         given));
    return convert(value_of(named->second, member.element), converts ? named->second : initializers_[k], owners_[k]);
  }

  /// An initial value may name any variable, so the model is evaluated at time 0 as far as it takes.
  void add_initial_values(const std::vector<int> &all) {
    std::vector<Expr> meanings, roots;
    for (const int k : all) {
      if (is_state(k) && initializers_[k] < 0)
        flat_.members[owners_[k]].element.fail("{} has a differential equation but no initial value.", name(k));
      meanings.push_back(initializers_[k] < 0 ? system_.variables[k].definition : initial_value(k));
      if (initializers_[k] >= 0)
        roots.push_back(graph_.input(k));
    }
    const auto refuse = [&](const std::vector<int> &circle) {
      for (const int k : circle)
        if (initializers_[k] >= 0)
          flat_.members[initializers_[k]].element.fail("its initial value is circular: it depends on itself.");
      refuse_loop(circle);
    };
    std::vector<double> values(graph_.size());
    std::vector<bool> varies(graph_.size());
    for (const Expr e : nodes_in_order(roots, meanings, refuse)) {
      const Node node = graph_[e];
      const auto value = [&](const Expr x) { return x == none ? 0 : values[x]; };
      const auto is_varying = [&](const Expr x) { return x != none && varies[x]; };
      const auto [a, b, c] = node.operands;
      if (const int k = node.input; node.op == Op::input) {
        values[e] = value(meanings[k]);
        varies[e] = is_state(k) || k == system_.time || (initializers_[k] < 0 && is_varying(meanings[k]));
      } else {
        values[e] = node.op == Op::constant ? node.value : apply(node.op, value(a), value(b), value(c));
        varies[e] = std::ranges::any_of(node.operands, is_varying);
      }
    }
    for (const int k : inputs_among(roots)) {
      if (!std::isfinite(values[meanings[k]]))
        flat_.members[initializers_[k]].element.fail("its initial value is not finite.");
      // A constant that names another follows it when that one is set.
      if (!is_state(k) && !graph_.is_constant(meanings[k]) && !varies[meanings[k]])
        system_.variables[k].definition = meanings[k];
      else
        system_.variables[k].initial = values[meanings[k]];
    }
  }

  const FlatModel &flat_;
  System &system_;
  Graph &graph_;
  // For each variable.
  std::vector<Assignment> assignments_;
  std::vector<int> initializers_, owners_;
  int first_time_ = -1;
};

} // namespace

System read_system(const std::filesystem::path &file) {
  const std::deque<Document> documents = read_documents(file);
  const Element &model = documents[0].model;
  UnitsTable units(documents[0]);
  const FlatModel flat = flatten(documents[0], units);

  System system;
  system.name = model.attribute("name").empty() ? file.stem().string() : std::string(model.attribute("name"));
  for (const Document &document : documents)
    system.files.push_back(document.file);
  Builder(flat, system).run(model);
  if (std::optional<std::string> warning = check_dimensions(flat, units))
    system.warnings.push_back(std::move(*warning));
  return system;
}

} // namespace tawara::ionic::cellml
