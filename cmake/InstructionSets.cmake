# The instruction sets that the extension modules and the tests are built for.

set(default_isas baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm")
  list(APPEND default_isas avx2 avx512)
endif()
set(LARS_ISAS "${default_isas}" CACHE STRING "Instruction sets to build, or native for the widest that runs here")

set(LARS_FLAGS_baseline "")
set(LARS_FLAGS_avx2 -mavx2 -mfma)
set(LARS_FLAGS_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mavx512bw)

if(LARS_ISAS STREQUAL "native")
  include(CheckCXXSourceRuns)
  set(LARS_ISAS baseline)
  set(feature_avx2 avx2)
  set(feature_avx512 avx512bw)
  list(REMOVE_ITEM default_isas baseline)
  foreach(isa IN LISTS default_isas)
    check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"${feature_${isa}}\"); }" LARS_RUNS_${isa})
    if(LARS_RUNS_${isa})
      set(LARS_ISAS ${isa})
    endif()
  endforeach()
endif()

set(LARS_WARNINGS -Wall -Wextra -Wpedantic -Wshadow)

# The hot loops are vectorised and unrolled in the source, so -O3 would only lengthen the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
