#include "assignment.h"

#include <algorithm>

#include "mathml.h"

namespace tawara::ionic::cellml {
namespace {

/// An equation can give whatever stands alone on one of its sides. Where both do, as in a = b or i = dq/dt, it gives
/// the one that is not known otherwise.
class Matcher {
public:
  explicit Matcher(const FlatModel &flat)
      : flat_(flat), has_initial_(flat.sets.size()), readers_(flat.sets.size()), given_(flat.sets.size()) {
    for (const Member &member : flat.members)
      if (!member.element.attribute("initial_value").empty())
        has_initial_[member.set] = true;
    for (const Component &component : flat.components)
      for (const Equation &equation : equations_of(component.element))
        add(component, equation);
  }

  std::vector<Assignment> run() {
    drop_impossible();
    for (Choice &choice : choices_)
      if (choice.readings.size() == 1)
        take(choice, choice.readings[0]);
    spread();
    for (const Choice &choice : choices_) // Such as constant = unknown.
      if (!choice.taken.equation && has_initial_[set(choice.readings[0])]) {
        known_.push_back(set(choice.readings[0]));
        spread();
      }
    std::vector<Assignment> assignments;
    for (Choice &choice : choices_) {
      if (!choice.taken.equation)
        take(choice, choice.readings[0]);
      spread();
      assignments.push_back(choice.taken);
    }
    return assignments;
  }

private:
  struct Choice {
    Element equation;
    std::vector<Assignment> readings;
    Assignment taken;
  };

  int set(const Assignment &reading) const { return flat_.members[reading.member].set; }

  void add(const Component &component, const Equation &equation) {
    Choice &choice = choices_.emplace_back();
    choice.equation = equation.element;
    for (const int side : {0, 1})
      if (const std::optional<Reference> alone = as_reference(equation.sides[side])) {
        const auto member = [&](const Element &ci) { return ci ? component.member(ci.text(), ci) : -1; };
        const Assignment reading{equation.element, member(alone->variable), member(alone->time),
                                 equation.sides[1 - side]};
        // A constant on the right is never the unknown, as in free + bound = total.
        if (side == 0 || alone->time || !has_initial_[set(reading)])
          choice.readings.push_back(reading);
      }
  }

  /// The time and the states are never given by an algebraic equation.
  void drop_impossible() {
    std::vector<bool> is_integrated(flat_.sets.size());
    for (const Choice &choice : choices_)
      for (const Assignment &reading : choice.readings)
        if (reading.time >= 0)
          is_integrated[set(reading)] = is_integrated[flat_.members[reading.time].set] = true;
    for (Choice &choice : choices_) {
      if (choice.readings.empty())
        choice.equation.fail("an implicit equation is not supported. Write it with the unknown alone on one side.");
      const int first = choice.readings[0].member;
      std::erase_if(choice.readings, [&](const Assignment &r) { return r.time < 0 && is_integrated[set(r)]; });
      if (choice.readings.empty())
        choice.equation.fail("{} is the time or has a differential equation, so this equation cannot give it too.",
                             flat_.name(first));
      if (choice.readings.size() == 2)
        for (const Assignment &reading : choice.readings)
          readers_[set(reading)].push_back(&choice);
    }
  }

  void take(Choice &choice, const Assignment &reading) {
    if (const Element &other = given_[set(reading)])
      choice.equation.fail(
          "{} already has an equation ({}). If this is an implicit equation for another variable, write that one alone "
          "on one side.",
          flat_.name(reading.member), other.place());
    given_[set(reading)] = choice.equation;
    choice.taken = reading;
    known_.push_back(set(reading));
  }

  void spread() {
    while (!known_.empty()) {
      const int known = known_.back();
      known_.pop_back();
      for (Choice *choice : readers_[known])
        if (!choice->taken.equation)
          take(*choice, choice->readings[set(choice->readings[0]) == known ? 1 : 0]);
    }
  }

  const FlatModel &flat_;
  std::vector<Choice> choices_;
  std::vector<bool> has_initial_;
  std::vector<std::vector<Choice *>> readers_; ///< The equations with two readings in which each set stands alone.
  std::vector<Element> given_;
  std::vector<int> known_; ///< The sets whose readers are yet to be told.
};

} // namespace

std::vector<Assignment> assign_equations(const FlatModel &flat) { return Matcher(flat).run(); }

} // namespace tawara::ionic::cellml
