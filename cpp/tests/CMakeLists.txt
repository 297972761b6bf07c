# The C++ tests, built for one instruction set.

set(LARS_TEST_ISA baseline CACHE STRING "The instruction set of the C++ tests")
option(LARS_SANITIZE "Run the C++ tests under ASan and UBSan" OFF)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(lars_tests ${sources})
target_link_libraries(lars_tests PRIVATE lars::lars)
target_compile_options(lars_tests PRIVATE ${LARS_FLAGS_${LARS_TEST_ISA}} ${LARS_WARNINGS} -Werror -O1)
if(LARS_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(lars_tests PRIVATE ${sanitizers} -Og -g1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(lars_tests PRIVATE ${sanitizers})
endif()
add_test(NAME lars_tests COMMAND lars_tests)
