// The names by which Python knows the engine's enumerations. lars._inputs.choices has their types.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "convert.hpp"
#include "lars/descent/grid.hpp"
#include "lars/path/path.hpp"
#include "lars/ridge/options.hpp"
#include "lars/selection/criteria.hpp"

namespace lars::python {

template <class Enum>
using Names = std::vector<std::pair<Enum, const char*>>;

template <class Enum>
Names<Enum> names();

template <>
inline Names<Method> names() {
  return {{Method::lar, "lar"},
          {Method::lasso, "lasso"},
          {Method::positive_lasso, "positive_lasso"},
          {Method::stagewise, "stagewise"},
          {Method::stepwise, "stepwise"}};
}

template <>
inline Names<Mode> names() {
  return {{Mode::automatic, "auto"}, {Mode::gram, "gram"}, {Mode::direct, "direct"}};
}

template <>
inline Names<GridMode> names() {
  return {{GridMode::automatic, "auto"},
          {GridMode::covariance, "covariance"},
          {GridMode::naive, "naive"}};
}

template <>
inline Names<Status> names() {
  return {{Status::complete, "complete"},
          {Status::max_steps, "max_steps"},
          {Status::max_active, "max_active"},
          {Status::min_lambda, "min_lambda"},
          {Status::stop_early, "stop_early"}};
}

template <>
inline Names<Criterion> names() {
  return {{Criterion::cp, "cp"},
          {Criterion::aic, "aic"},
          {Criterion::bic, "bic"},
          {Criterion::ebic, "ebic"}};
}

template <>
inline Names<RidgeCriterion> names() {
  return {
      {RidgeCriterion::gcv, "gcv"}, {RidgeCriterion::ubre, "ubre"}, {RidgeCriterion::reml, "reml"}};
}

template <>
inline Names<ErrorCode> names() {
  return {{ErrorCode::other, "other"},
          {ErrorCode::not_symmetric, "not_symmetric"},
          {ErrorCode::not_positive_semidefinite, "not_positive_semidefinite"},
          {ErrorCode::negative_rss, "negative_rss"}};
}

template <class Enum>
const char* name_of(Enum value) {
  for (const auto& [candidate, name] : names<Enum>()) {
    if (candidate == value) return name;
  }
  throw std::logic_error("an enumerator is missing from the bindings' names");
}

template <class Enum>
Enum named(const py::handle& given) {
  const auto wanted = given.cast<std::string>();
  for (const auto& [value, name] : names<Enum>()) {
    if (wanted == name) return value;
  }
  throw py::value_error("the engine has no choice named " + wanted);
}

}  // namespace lars::python
