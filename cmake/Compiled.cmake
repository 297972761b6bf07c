# lars::compiled: the entry points as a static library, so that its users need not compile them.
# This file is installed too, so that find_package(lars) can define the same target.

# Defines the target from its source. It is built only if something needs it.
function(lars_add_compiled source)
  add_library(lars_compiled STATIC EXCLUDE_FROM_ALL ${source})
  set_target_properties(lars_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(lars_compiled PRIVATE $<$<CONFIG:>:-O2>)
  target_compile_definitions(lars_compiled INTERFACE LARS_COMPILED)
  target_link_libraries(lars_compiled PUBLIC lars::lars)
  add_library(lars::compiled ALIAS lars_compiled)
endfunction()

# What a built library must have in common with the project that uses it.
function(lars_build_settings result)
  string(REGEX MATCHALL "(^| )(-m|[-/]arch|-fsanitize|-stdlib|[-/]D(EIGEN|_GLIBCXX))[^ ]*" flags
         " ${CMAKE_CXX_FLAGS}")
  if(TARGET Eigen3::Eigen)
    get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  else()
    set(eigen pinned)
  endif()
  if(MSVC)  # its debug and release runtimes cannot be mixed
    list(APPEND flags ${CMAKE_BUILD_TYPE} ${CMAKE_CONFIGURATION_TYPES})
  endif()
  set(${result} "${CMAKE_SYSTEM_NAME} ${CMAKE_SYSTEM_PROCESSOR} ${CMAKE_CXX_COMPILER_ID} \
${CMAKE_CXX_COMPILER_VERSION} ${eigen} ${flags}" PARENT_SCOPE)
endfunction()
