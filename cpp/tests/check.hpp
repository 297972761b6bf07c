// A test registry small enough that the C++ tests need nothing but a compiler.
#pragma once

#include <stdexcept>
#include <string>

namespace check {

bool add(const char* name, void (*body)()) noexcept;

inline void that(bool condition, const char* text, const char* file, int line) {
  if (!condition) throw std::logic_error(file + (":" + std::to_string(line)) + ": " + text);
}

/// Whether `call` throws an `Error` whose message contains `text`.
template <class Error, class Call>
bool throws(const Call& call, const std::string& text) {
  try {
    call();
  } catch (const Error& error) {
    return std::string(error.what()).find(text) != std::string::npos;
  }
  return false;
}

}  // namespace check

#define TEST(name)                                          \
  static void name();                                       \
  static const bool name##_added = check::add(#name, name); \
  static void name()

#define CHECK(...) check::that(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

#define CHECK_THROWS(Error, text, ...) \
  CHECK(check::throws<Error>([&] { static_cast<void>(__VA_ARGS__); }, text))
