# Sets LARS_EIGEN_HEADERS to the folder that holds Eigen/, and LARS_EIGEN_IS_PINNED.
#
# In order of preference: LARS_EIGEN_DIR, the caller's Eigen, the pinned release. Python packages
# skip the caller's Eigen, because they ship the headers that they were built with.

set(LARS_EIGEN_DIR "" CACHE PATH "A folder that holds Eigen/, to use in place of any other")
set(LARS_EIGEN_VERSION 3.4.1)

function(lars_pinned_eigen result)
  set(inside cmeel.prefix/include/eigen3)
  set(download ${PROJECT_BINARY_DIR}/pinned-eigen)
  find_package(Python QUIET COMPONENTS Interpreter)
  if(Python_Interpreter_FOUND)
    execute_process(
      COMMAND ${Python_EXECUTABLE} -c "import importlib.metadata as m
d = m.distribution('cmeel-eigen')
assert d.version == '${LARS_EIGEN_VERSION}'
print(d.locate_file('${inside}'), end='')"
      OUTPUT_VARIABLE installed ERROR_QUIET)
    if(EXISTS "${installed}/Eigen/Core")
      set(${result} "${installed}" PARENT_SCOPE)
      return()
    endif()
    if(NOT EXISTS ${download}/${inside}/Eigen/Core)
      execute_process(
        COMMAND ${Python_EXECUTABLE} -m pip install --quiet --no-deps --target ${download}
                cmeel-eigen==${LARS_EIGEN_VERSION}
        OUTPUT_QUIET ERROR_QUIET)
    endif()
    if(EXISTS ${download}/${inside}/Eigen/Core)
      set(${result} ${download}/${inside} PARENT_SCOPE)
      return()
    endif()
  endif()

  set(name eigen-${LARS_EIGEN_VERSION})
  if(NOT EXISTS ${download}/${name}/Eigen/Core)
    set(url https://gitlab.com/libeigen/eigen/-/archive/${LARS_EIGEN_VERSION}/${name}.tar.gz)
    file(DOWNLOAD ${url} ${download}/${name}.tar.gz STATUS status TLS_VERIFY ON TIMEOUT 300)
    list(POP_FRONT status code)
    if(NOT code EQUAL 0)
      message(FATAL_ERROR "lars found no Eigen and could not download ${url}: ${status}. "
                          "Install Eigen 3.4 or 5, or set LARS_EIGEN_DIR.")
    endif()
    file(SHA256 ${download}/${name}.tar.gz hash)
    if(NOT hash STREQUAL "b93c667d1b69265cdb4d9f30ec21f8facbbe8b307cf34c0b9942834c6d4fdbe2")
      message(FATAL_ERROR "${url} is not the pinned archive. Set LARS_EIGEN_DIR instead.")
    endif()
    file(ARCHIVE_EXTRACT INPUT ${download}/${name}.tar.gz DESTINATION ${download})
  endif()
  set(${result} ${download}/${name} PARENT_SCOPE)
endfunction()

if(NOT LARS_EIGEN_DIR AND NOT LARS_BUILD_PYTHON AND NOT TARGET Eigen3::Eigen)
  # Eigen's version file accepts one major version at a time.
  find_package(Eigen3 5 QUIET NO_MODULE)
  if(NOT TARGET Eigen3::Eigen)
    find_package(Eigen3 3.4 QUIET NO_MODULE)
  endif()
endif()

set(LARS_EIGEN_IS_PINNED TRUE)
if(LARS_EIGEN_DIR)
  set(LARS_EIGEN_HEADERS ${LARS_EIGEN_DIR})
elseif(TARGET Eigen3::Eigen AND NOT LARS_BUILD_PYTHON)
  get_target_property(LARS_EIGEN_HEADERS Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  set(LARS_EIGEN_IS_PINNED FALSE)
else()
  lars_pinned_eigen(LARS_EIGEN_HEADERS)
endif()
message(STATUS "lars uses Eigen from ${LARS_EIGEN_HEADERS}")
