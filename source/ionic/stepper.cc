#include "tawara/ionic/stepper.h"

#include <algorithm>

#include "method.h"
#include "stepper_kernels.h"

namespace tawara::ionic {
namespace {

using Family = Method::Family;

/// Entry [m][j] is the coefficient of x^m in Lagrange's polynomial for the level j of n. x is the time since the latest
/// level, over h.
kernels::Weights lagrange_coefficients(const int n, const double h, const Bdf::Steps &earlier) {
  std::array<double, 4> x{};
  for (int j = 1; j < n; ++j)
    x[j] = x[j - 1] - earlier[j - 1] / h;
  kernels::Weights c{};
  for (int j = 0; j < n; ++j) {
    c[0][j] = 1;
    for (int other = 0; other < n; ++other) {
      if (other == j)
        continue;
      const double scale = 1 / (x[j] - x[other]);
      for (int m = n - 1; m >= 0; --m)
        c[m][j] = ((m > 0 ? c[m - 1][j] : 0) - x[other] * c[m][j]) * scale;
    }
  }
  return c;
}

kernels::Weights rush_larsen_weights(const int order, const double h, const Bdf::Steps &earlier) {
  const kernels::Weights c = lagrange_coefficients(order, h, earlier), d = lagrange_coefficients(order - 1, h, earlier);
  kernels::Weights weights{};
  for (int j = 0; j < order; ++j) {
    weights[0][j] = c[0][j] + c[1][j] / 2 + c[2][j] / 3 + c[3][j] / 4;
    weights[1][j] = d[1][j] + d[2][j];
  }
  return weights;
}

kernels::Weights adams_bashforth_weights(const int order, const double h, const Bdf::Steps &earlier) {
  kernels::Weights weights = lagrange_coefficients(order, h, earlier);
  for (int j = 0; j < order; ++j) {
    weights[2][j] *= 2;
    weights[3][j] *= 6;
  }
  return weights;
}

/// BDF keeps the increment, Rush-Larsen a and b, and Adams-Bashforth a, b and y.
std::size_t arrays_kept(const Family family) {
  return family == Family::bdf ? 1 : (family == Family::rush_larsen ? 2 : (family == Family::adams_bashforth ? 3 : 0));
}

} // namespace

Stepper::Stepper(Population &equations, const Model &model, const Integrator integrator, const int bdf_order)
    : equations_(&equations),
      method_(&methods().at(integrator.method)),
      n_states_(model.states.size()),
      n_kept_(arrays_kept(method_->family)),
      order_(method_->family == Family::bdf ? bdf_order : method_->order),
      substeps_(integrator.substeps),
      advances_equations_(advances_equations(model, integrator)),
      history_(n_kept_ * (order_ - 1)),
      work_(method_->tableau != nullptr ? method_->tableau->n_stages() + 1 : 4) {}

bool Stepper::advances_equations(const Model &model, const Integrator integrator) {
  return model.has_coupled_states && methods().at(integrator.method).family == Family::bdf;
}

void Stepper::select(const Index begin, const Index end, const std::size_t width) {
  begin_ = begin;
  end_ = end;
  width_ = width;
  size_ = (n_states_ + 1) * width;
  if (size_ > y_.size()) {
    for (Array *array : {&y_, &a_, &b_, &potential_, &current_})
      array->resize(size_);
    for (std::vector<Array> *arrays : {&history_, &work_})
      for (Array &array : *arrays)
        array.resize(size_);
  }
}

void Stepper::step(const double dt, const Forcing &forcing, Past &past) {
  forcing_ = forcing;
  const double h = dt / substeps_;
  for (int substep = 0; substep < substeps_; ++substep) {
    const double time = substep * h;
    if (method_->family == Family::runge_kutta)
      runge_kutta(time, h);
    else if (advances_equations_) // start() would not keep the sum of a stiff chain.
      backward(time, Bdf(std::min(order_, past.known + 1), h, past.steps));
    else if (past.known < order_ - 1)
      start(time, h);
    else if (method_->family == Family::bdf)
      backward(time, Bdf(order_, h, past.steps));
    else
      exponential(time, h, past.steps);
    past = {std::min(past.known + 1, order_ - 1), Bdf::after(past.steps, h)};
  }
}

void Stepper::evaluate_current(double *current) {
  equations_->evaluate(begin_, end_, &y_[n_states_ * width_], nullptr, {width_, y_.data(), a_.data(), b_.data()},
                       current);
}

void Stepper::add_forcing(const double time, const Array &y) {
  double *potential = potential_.data();
  std::copy_n(&y[n_states_ * width_], width_, potential);
  if (forcing_.stimulus != nullptr)
    kernels::add(width_, potential, time, forcing_.stimulus, potential);
  if (forcing_.bdf != nullptr && time > 0) {
    const Bdf partial(forcing_.bdf->order, time, forcing_.bdf->earlier);
    for (int k = 0; k + 1 < partial.order; ++k)
      kernels::add(width_, potential, partial.extrapolation[k], forcing_.diffused[k], potential);
  }
}

void Stepper::evaluate(const double time, const Array &y) {
  add_forcing(time, y);
  equations_->evaluate(begin_, end_, potential_.data(), forcing_.stimulus, {width_, y.data(), a_.data(), b_.data()},
                       current_.data());
  complete_rates();
}

void Stepper::complete_rates() {
  const std::size_t last = n_states_ * width_;
  std::fill_n(&a_[last], width_, 0.);
  kernels::add(width_, &a_[last], -1, current_.data(), &b_[last]);
  // Narrow vectors stop short of the padding, where stale rates would sway the estimates of error.
  if (const std::size_t n = end_ - begin_; n < width_)
    for (std::size_t row = 0; row < size_; row += width_)
      for (Array *rates : {&a_, &b_})
        std::fill_n(rates->data() + row + n, width_ - n, (*rates)[row + n - 1]);
}

void Stepper::runge_kutta(const double time, const double h) {
  const Tableau &tableau = *method_->tableau;
  for (std::size_t i = 0; i < tableau.n_stages(); ++i) {
    const Array *stage = &y_;
    for (std::size_t j = 0; j < i; ++j)
      if (tableau.a[i][j] != 0) {
        kernels::add(size_, stage->data(), h * tableau.a[i][j], work_[j].data(), work_.back().data());
        stage = &work_.back();
      }
    evaluate(time + tableau.c(i) * h, *stage);
    kernels::slope(size_, a_.data(), stage->data(), b_.data(), work_[i].data());
  }
  for (std::size_t i = 0; i < tableau.n_stages(); ++i)
    if (tableau.b[i] != 0)
      kernels::add(size_, y_.data(), h * tableau.b[i], work_[i].data(), y_.data());
}

void Stepper::exponential(const double time, const double h, const Bdf::Steps &earlier) {
  evaluate(time, y_);
  kernels::Levels levels{{a_.data()}, {b_.data()}, {y_.data()}};
  for (int j = 1; j < order_; ++j) {
    const Array *kept = &history_[(j - 1) * n_kept_];
    levels.a[j] = kept[0].data();
    levels.b[j] = kept[1].data();
    levels.y[j] = n_kept_ > 2 ? kept[2].data() : nullptr;
  }
  Array &next = work_[0];
  if (method_->family == Family::rush_larsen)
    kernels::rush_larsen(order_, size_, h, rush_larsen_weights(order_, h, earlier), levels, next.data());
  else
    kernels::adams_bashforth(order_, size_, h, adams_bashforth_weights(order_, h, earlier), levels, next.data());
  remember({&a_, &b_, &y_});
  y_.swap(next);
}

/// The scheme of Population::advance: the states first, and then the potential with their new values.
void Stepper::backward(const double time, const Bdf &bdf) {
  const double h = bdf.dt;
  const std::size_t last = n_states_ * width_;
  Array &stage = work_[0], &change = work_[1];
  std::copy_n(y_.begin(), size_, stage.begin());
  std::fill_n(change.begin(), size_, 0.);
  for (int k = 0; k + 1 < bdf.order; ++k) {
    kernels::add(size_, stage.data(), bdf.extrapolation[k], history(k), stage.data());
    kernels::add(size_, change.data(), bdf.history[k], history(k), change.data());
  }
  if (advances_equations_) {
    add_forcing(time + h, stage);
    advance_equations(bdf, change);
  } else {
    evaluate(time + h, stage);
    kernels::solve(last, h, bdf.alpha, a_.data(), y_.data(), b_.data(), change.data());
    kernels::add(last, y_.data(), 1, change.data(), stage.data());
    evaluate(time + h, stage);
  }
  kernels::solve(width_, h, bdf.alpha, &a_[last], &y_[last], &b_[last], &change[last]);
  kernels::add(size_, y_.data(), 1, change.data(), y_.data());
  remember({&change});
}

/// Only the model's own step solves for stiff states together. One by one, a fast chain would diverge.
void Stepper::advance_equations(const Bdf &bdf, Array &change) {
  const std::size_t n = end_ - begin_;
  for (std::size_t s = 0; s < n_states_; ++s)
    for (int level = 0; level < order_; ++level) {
      const double *row = (level == 0 ? y_.data() : history(level - 1)) + s * width_;
      for (std::size_t i = 0; i < n; ++i)
        equations_->set(begin_ + i, static_cast<int>(s), level, row[i]);
    }
  equations_->advance(bdf, begin_, end_, potential_.data(), forcing_.stimulus, current_.data());
  for (std::size_t s = 0; s < n_states_; ++s)
    for (std::size_t i = 0; i < width_; ++i)
      change[s * width_ + i] = equations_->get(begin_ + std::min(i, n - 1), static_cast<int>(s)) - y_[s * width_ + i];
  complete_rates();
}

/// Richardson's extrapolation of Rush-Larsen 1 in 1, 2, ... parts. It has the method's order, needs no history, and is
/// stable for fast gates, which Runge-Kutta would not be.
void Stepper::start(const double time, const double h) {
  Array &change = work_[0], &stage = work_[1], &first_a = work_[2], &first_b = work_[3];
  std::fill_n(change.begin(), size_, 0.);
  for (int n = 1; n <= order_; ++n) {
    stage = y_;
    for (int part = 0; part < n; ++part) {
      evaluate(time + part * h / n, stage);
      kernels::rush_larsen(1, size_, h / n, {{{1}}}, {{a_.data()}, {b_.data()}, {stage.data()}}, stage.data());
    }
    if (n == 1) {
      first_a.swap(a_);
      first_b.swap(b_);
    }
    double weight = 1;
    for (int other = 1; other <= order_; ++other)
      weight *= other == n ? 1 : static_cast<double>(n) / (n - other);
    kernels::add(size_, stage.data(), -1, y_.data(), stage.data());
    kernels::add(size_, change.data(), weight, stage.data(), change.data());
  }
  kernels::add(size_, y_.data(), 1, change.data(), stage.data());
  remember({method_->family == Family::bdf ? &change : &first_a, &first_b, &y_});
  y_.swap(stage);
}

void Stepper::remember(const std::array<Array *, 3> latest) {
  if (history_.empty())
    return;
  std::rotate(history_.rbegin(), history_.rbegin() + static_cast<std::ptrdiff_t>(n_kept_), history_.rend());
  for (std::size_t k = 0; k < n_kept_; ++k)
    history_[k].swap(*latest[k]);
}

} // namespace tawara::ionic
