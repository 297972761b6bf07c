// The tests' entry point. `lars_tests --test-case="*grid*"` runs those whose name matches.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>
