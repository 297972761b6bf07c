// The exceptions that lars throws, and the checks on arguments that every solver shares.
#pragma once

#include <array>
#include <cmath>
#include <cstdio>
#include <new>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "lars/core/types.hpp"

namespace lars {

/// The causes of InvalidInput that a caller may want to tell apart.
enum class ErrorCode { other, not_symmetric, not_positive_semidefinite, negative_rss };

/// Thrown for bad input. The message names the cause.
class InvalidInput : public std::invalid_argument {
 public:
  InvalidInput(ErrorCode code, const std::string& text)
      : std::invalid_argument(text), code_(code) {}

  ErrorCode code() const { return code_; }

 private:
  ErrorCode code_;
};

/// Thrown when `Execution::callback` returns false.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the fit was cancelled") {}
};

/// Thrown, before any work, for a request that cannot fit in this machine's memory.
class TooLarge : public std::length_error {
 public:
  using std::length_error::length_error;
};

namespace detail {

inline void append_text(std::string& text, const char* part) { text += part; }
inline void append_text(std::string& text, const std::string& part) { text += part; }
inline void append_text(std::string& text, double part) {
  std::array<char, 32> digits{};
  std::snprintf(digits.data(), digits.size(), "%.10g", part);
  text += std::isnan(part) ? "NaN" : digits.data();
}
template <class Integer, class = std::enable_if_t<std::is_integral_v<Integer>>>
void append_text(std::string& text, Integer part) {
  text += std::to_string(part);
}

/// Parts are taken by value, so that string literals of every length are one type.
template <class... Parts>
std::string message(Parts... parts) {  // NOLINT(performance-unnecessary-value-param)
  std::string text;
  (append_text(text, parts), ...);
  return text;
}

/// Throws InvalidInput with the parts joined into its message.
template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void refuse(ErrorCode code, Parts... parts) {
  throw InvalidInput(code, message(parts...));
}

template <class... Parts>
[[noreturn]] void refuse(const char* first, Parts... parts) {
  refuse(ErrorCode::other, first, parts...);
}

template <class... Parts>
void require(bool condition, Parts... parts) {
  if (!condition) refuse(parts...);
}

inline const char* non_finite_name(double value) { return std::isnan(value) ? "NaN" : "infinity"; }

inline void require_finite(const VectorView& values, const char* name) {
  if (std::isfinite(values.sum())) return;
  for (Index i = 0; i < values.size(); ++i) {
    require(std::isfinite(values[i]), name, " contains ", non_finite_name(values[i]),
            " at position ", i, "; all values must be finite");
  }
}

/// `unit` says what the values stand for, as in "row of X".
inline void require_length(Index actual, Index expected, const char* name, const char* unit) {
  require(actual == expected, name, " has length ", actual, ", but needs ", expected, ": one per ",
          unit);
}

inline void require_non_negative(double value, const char* name) {
  require(value >= 0 && std::isfinite(value), name, " must be finite and not negative, got ",
          value);
}

/// Weights are absent (empty), or finite and not negative with one per row.
inline void require_weights(const VectorView& weights, Index rows) {
  if (weights.size() == 0) return;
  require_length(weights.size(), rows, "weights", "row of X");
  require_finite(weights, "weights");
  Index lowest = 0;
  const double least = weights.minCoeff(&lowest);
  require(least >= 0, "weights must not be negative, got ", least, " at position ", lowest);
}

}  // namespace detail
}  // namespace lars
