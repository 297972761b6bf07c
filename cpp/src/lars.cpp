// The library lars::compiled: one definition of every entry point that <lars/lars.hpp> declares.
#undef LARS_COMPILED
#define LARS_ENTRY_POINT
#include "lars/lars.hpp"
