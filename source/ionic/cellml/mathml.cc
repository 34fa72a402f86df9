#include "mathml.h"

#include <cmath>
#include <limits>
#include <numbers>

#include "tawara/base/text.h"

namespace tawara::ionic::cellml {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr int most_nodes = 1'000'000;

Element only_child(const Element &element) {
  const std::vector<Element> children = element.children();
  if (children.size() != 1)
    element.fail("it must hold one expression, but holds {}.", children.size());
  return content(children[0]);
}

/// MathML's functions in terms of the graph's few operations.
class Functions {
public:
  explicit Functions(Graph &graph) : g_(graph) {}

  /// Each returns `none` if it has no function of that name.
  Expr unary(const std::string_view name, const Expr x) {
    static const ByName<Op> direct{{"abs", Op::abs},     {"floor", Op::floor},     {"exp", Op::exp},
                                   {"ln", Op::log},      {"tanh", Op::tanh},       {"sin", Op::sin},
                                   {"cos", Op::cos},     {"arcsin", Op::asin},     {"arccos", Op::acos},
                                   {"arctan", Op::atan}, {"not", Op::logical_not}, {"minus", Op::negate}};
    static const ByName<std::string_view> reciprocals{{"sec", "cos"},   {"csc", "sin"},   {"cot", "tan"},
                                                      {"sech", "cosh"}, {"csch", "sinh"}, {"coth", "tanh"}};
    if (const auto found = direct.find(name); found != direct.end())
      return g_.make(found->second, x);
    if (const auto found = reciprocals.find(name); found != reciprocals.end())
      return over(number(1), unary(found->second, x));
    if (name.starts_with("arc"))
      if (const auto found = reciprocals.find(name.substr(3)); found != reciprocals.end())
        return unary("arc" + std::string(found->second), over(number(1), x));
    if (name == "ceiling")
      return negative(g_.make(Op::floor, negative(x)));
    if (name == "factorial")
      return factorial(x);
    if (name == "tan")
      return over(g_.make(Op::sin, x), g_.make(Op::cos, x));
    return hyperbolic(name, x);
  }

  Expr binary(const std::string_view name, const Expr a, const Expr b) {
    static const ByName<Op> direct{{"minus", Op::subtract}, {"divide", Op::divide}, {"power", Op::power}};
    if (const auto found = direct.find(name); found != direct.end())
      return g_.make(found->second, a, b);
    if (name == "quotient")
      return with_sign(over(a, b), g_.make(Op::floor, g_.make(Op::abs, over(a, b))));
    if (name == "rem")
      return g_.make(Op::subtract, a, times(b, binary("quotient", a, b)));
    if (name == "implies")
      return g_.make(Op::logical_or, unary("not", a), b);
    return none;
  }

  Expr n_ary(const std::string_view name, const std::vector<Expr> &x) {
    static const ByName<Op> direct{{"plus", Op::add}, {"times", Op::multiply},  {"min", Op::min},
                                   {"max", Op::max},  {"and", Op::logical_and}, {"or", Op::logical_or}};
    const auto found = direct.find(name);
    if (found == direct.end() && name != "xor")
      return chain(name, x);
    Expr result = x[0];
    for (std::size_t i = 1; i < x.size(); ++i)
      result = found != direct.end() ? g_.make(found->second, result, x[i])
                                     : relation("neq", unary("not", result), unary("not", x[i]));
    return result;
  }

  Expr root(const Expr x, const Expr degree) {
    if (degree == none || g_.is(degree, 2))
      return g_.make(Op::sqrt, x);
    const Expr exponent = over(number(1), degree);
    if (g_.is_constant(degree) && std::fmod(std::abs(g_[degree].value), 2) == 1) // Negative numbers have odd roots.
      return with_sign(x, g_.make(Op::power, g_.make(Op::abs, x), exponent));
    return g_.make(Op::power, x, exponent);
  }

  Expr logarithm(const Expr x, const Expr base) { return over(ln(x), ln(base == none ? number(10) : base)); }

private:
  Expr number(const double value) { return g_.constant(value); }
  Expr negative(const Expr x) { return g_.make(Op::negate, x); }
  Expr ln(const Expr x) { return g_.make(Op::log, x); }
  Expr plus(const Expr a, const Expr b) { return g_.make(Op::add, a, b); }
  Expr times(const Expr a, const Expr b) { return g_.make(Op::multiply, a, b); }
  Expr over(const Expr a, const Expr b) { return g_.make(Op::divide, a, b); }
  Expr with_sign(const Expr of, const Expr size) {
    return g_.make(Op::select, g_.make(Op::less, of, number(0)), negative(size), size);
  }

  Expr hyperbolic(const std::string_view name, const Expr x) {
    if (name == "cosh")
      return times(number(0.5), plus(g_.make(Op::exp, x), g_.make(Op::exp, negative(x))));
    if (name == "sinh") // The difference of exponentials would cancel near 0.
      return times(g_.make(Op::tanh, x), hyperbolic("cosh", x));
    if (name == "arcsinh")
      return with_sign(x, ln(plus(g_.make(Op::abs, x), g_.make(Op::sqrt, plus(times(x, x), number(1))))));
    if (name == "arccosh")
      return ln(plus(x, g_.make(Op::sqrt, plus(times(x, x), number(-1)))));
    if (name == "arctanh")
      return times(number(0.5), ln(over(plus(number(1), x), g_.make(Op::subtract, number(1), x))));
    return none;
  }

  /// A choice among all the factorials that a double can hold.
  Expr factorial(const Expr n) {
    Expr result = number(not_a_number);
    double value = 1;
    for (int k = 0; k <= 170; value *= ++k)
      result = g_.make(Op::select, g_.make(Op::equal, n, number(k)), number(value), result);
    return result;
  }

  Expr relation(const std::string_view name, const Expr a, const Expr b) {
    if (name == "eq")
      return g_.make(Op::equal, a, b);
    if (name == "neq")
      return unary("not", g_.make(Op::equal, a, b));
    if (name == "lt" || name == "leq")
      return g_.make(name == "lt" ? Op::less : Op::less_equal, a, b);
    if (name == "gt" || name == "geq")
      return g_.make(name == "gt" ? Op::less : Op::less_equal, b, a);
    return none;
  }

  /// a < b < c
  Expr chain(const std::string_view name, const std::vector<Expr> &x) {
    Expr result = x.size() < 2 ? none : relation(name, x[0], x[1]);
    for (std::size_t i = 2; i < x.size() && result != none; ++i)
      result = g_.make(Op::logical_and, result, relation(name, x[i - 1], x[i]));
    return result;
  }

  Graph &g_;
};

struct Translator {
  Graph &graph;
  const std::function<Expr(const Reference &)> &resolve;

  Expr operator()(const Element &wrapped) const {
    static const ByName<double> constants{{"pi", std::numbers::pi},
                                          {"exponentiale", std::numbers::e},
                                          {"eulergamma", std::numbers::egamma},
                                          {"true", 1},
                                          {"false", 0},
                                          {"notanumber", not_a_number},
                                          {"infinity", std::numeric_limits<double>::infinity()}};
    const Element element = content(wrapped);
    if (graph.size() > most_nodes)
      element.fail("the model is too large: it has more than {} operations.", most_nodes);
    if (const std::optional<Reference> reference = as_reference(element))
      return resolve(*reference);
    const std::string_view name = element.name();
    if (name == "apply")
      return call(Application(element));
    if (name == "cn")
      return graph.constant(number_in(element));
    if (name == "piecewise")
      return piecewise(element);
    const auto constant = constants.find(name);
    if (constant == constants.end())
      element.fail("this MathML element is not supported as a value.");
    return graph.constant(constant->second);
  }

  Expr call(const Application &application) const {
    const std::string_view name = application.function.name();
    std::vector<Expr> x;
    for (const Element &operand : application.operands)
      x.push_back((*this)(operand));
    const Expr qualifier = application.qualifier ? (*this)(application.qualifier) : none;
    if (x.empty() && (name == "piecewise" || name == "apply" || name == "ci" || name == "cn"))
      return (*this)(application.function); // Some editors write brackets so.

    Functions functions(graph);
    Expr result = x.empty() ? none : functions.n_ary(name, x);
    if (result == none && x.size() == 1)
      result = name == "root"  ? functions.root(x[0], qualifier)
               : name == "log" ? functions.logarithm(x[0], qualifier)
                               : functions.unary(name, x[0]);
    if (result == none && x.size() == 2)
      result = functions.binary(name, x[0], x[1]);
    if (result == none)
      application.function.fail("this MathML function is not supported, or not with {} operand{}.", x.size(),
                                x.size() == 1 ? "" : "s");
    return result;
  }

  Expr piecewise(const Element &element) const {
    std::vector<std::pair<Expr, Expr>> pieces;
    Expr result = none;
    for (const Element &child : element.children()) {
      const std::vector<Element> parts = child.children();
      if (child.name() == "otherwise" && result == none) {
        result = (*this)(only_child(child));
      } else if (child.name() == "piece" && parts.size() == 2) {
        const Expr value = (*this)(parts[0]);
        pieces.emplace_back((*this)(parts[1]), value);
      } else {
        child.fail("a <piecewise> holds pieces, each a value and a condition, and at most one <otherwise>.");
      }
    }
    if (result == none && pieces.empty())
      element.fail("it is empty.");
    if (result == none)
      result = graph.constant(not_a_number);
    for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece)
      result = graph.make(Op::select, piece->first, piece->second, result);
    return result;
  }
};

} // namespace

Element content(Element element) {
  while (element.name() == "semantics") {
    const std::vector<Element> children = element.children();
    if (children.empty())
      element.fail("it is empty.");
    element = children[0];
  }
  return element;
}

std::vector<Equation> equations_of(const Element &component) {
  std::vector<Equation> equations;
  for (const Element &math : component.children("math"))
    for (const Element &child : math.children()) {
      const Element element = content(child);
      if (element.name() == "RDF" || element.name().starts_with("annotation"))
        continue;
      const std::vector<Element> parts = element.children();
      if (element.name() != "apply" || parts.size() != 3 || parts[0].name() != "eq")
        element.fail("this is not an equation, which is an <apply> of <eq/> to two sides.");
      equations.push_back({element, {content(parts[1]), content(parts[2])}});
    }
  return equations;
}

std::optional<Reference> as_reference(const Element &element) {
  if (element.name() == "ci")
    return Reference{element, {}};
  if (element.name() != "apply")
    return std::nullopt;
  std::vector<Element> parts = element.children();
  if (parts.empty() || parts[0].name() != "diff")
    return std::nullopt;

  // The degree belongs in the <bvar>, but is also found after it.
  Reference reference;
  const std::size_t n_outer = parts.size();
  for (std::size_t i = 1; i < parts.size(); ++i) {
    const Element part = content(parts[i]);
    Element &role = i < n_outer ? reference.variable : reference.time;
    if (part.name() == "bvar" && i < n_outer) {
      for (const Element &inner : part.children())
        parts.push_back(inner);
    } else if (part.name() == "degree") {
      if (const Element degree = only_child(part); degree.name() != "cn" || number_in(degree) != 1)
        part.fail("a higher derivative is not supported. Write it as equations of the first order.");
    } else if (part.name() == "ci" && !role) {
      role = part;
    } else {
      part.fail(
          "a derivative is of one variable, by one variable; a higher derivative, or that of an expression, is "
          "not supported.");
    }
  }
  if (!reference.variable || !reference.time)
    parts[0].fail("a derivative needs a <bvar> with the time, and a variable.");
  return reference;
}

double number_in(const Element &cn) {
  if (cn.number("base", 10) != 10)
    cn.fail("numbers must be in base 10.");
  const std::string_view type = cn.attribute("type");
  const std::vector<Element> separators = cn.children();
  const bool has_parts = separators.size() == 1 && separators[0].name() == "sep";
  if (!separators.empty() && !(has_parts && (type == "e-notation" || type == "rational")))
    cn.fail("only numbers of the types e-notation and rational have two parts, with <sep/> between them.");
  std::array<std::string, 2> parts;
  std::size_t part = 0;
  for (const pugi::xml_node child : cn.node.children()) {
    part += child.type() == pugi::node_element ? 1 : 0;
    parts[part] += text::trim(child.value());
  }
  const auto read = [&](const std::string &digits) {
    const std::optional<double> value = text::to_double(digits);
    if (!value)
      cn.fail("\"{}\" is not a number.", digits);
    return *value;
  };
  double value = read(parts[0]);
  if (has_parts && type == "rational")
    value /= read(parts[1]);
  else if (has_parts) // As one number, it is rounded once.
    value = text::to_double(parts[0] + "e" + parts[1]).value_or(value * std::pow(10.0, read(parts[1])));
  if (!std::isfinite(value))
    cn.fail("the number is out of range.");
  return value;
}

Application::Application(const Element &apply) {
  for (const Element &child : apply.children())
    if (!function)
      function = content(child);
    else if ((child.name() == "degree" && function.name() == "root") ||
             (child.name() == "logbase" && function.name() == "log"))
      qualifier = only_child(child);
    else if (child.name() == "bvar")
      function.fail("this MathML function is not supported with a <bvar>.");
    else
      operands.push_back(content(child));
  if (!function)
    apply.fail("it is empty.");
}

Expr translate(const Element &element, Graph &graph, const std::function<Expr(const Reference &)> &resolve) {
  return Translator{graph, resolve}(element);
}

} // namespace tawara::ionic::cellml
