# Sets LARS_DOCTEST_HEADERS to the folder that holds doctest/doctest.h. Only the C++ tests need it.
#
# In order of preference: an installed doctest, the distribution's package unpacked into the build
# folder, the pinned release. None of them needs root.

set(LARS_OLDEST_DOCTEST 2.4.9)  # the first with doctest::Contains

function(lars_fetch_doctest result)
  set(download ${PROJECT_BINARY_DIR}/pinned-doctest)
  file(MAKE_DIRECTORY ${download})
  execute_process(COMMAND apt-get download doctest-dev
                  WORKING_DIRECTORY ${download} OUTPUT_QUIET ERROR_QUIET)
  file(GLOB package ${download}/doctest-dev_*.deb)
  if(package MATCHES "doctest-dev_([0-9.]+)" AND CMAKE_MATCH_1 VERSION_GREATER_EQUAL LARS_OLDEST_DOCTEST)
    execute_process(COMMAND dpkg-deb --extract ${package} ${download} OUTPUT_QUIET ERROR_QUIET)
  endif()
  if(EXISTS ${download}/usr/include/doctest/doctest.h)
    set(${result} ${download}/usr/include PARENT_SCOPE)
    return()
  endif()

  set(version 2.4.11)
  set(url https://github.com/doctest/doctest/archive/refs/tags/v${version}.tar.gz)
  set(remedy "Install doctest ${LARS_OLDEST_DOCTEST} or later, or set LARS_DOCTEST_HEADERS.")
  file(DOWNLOAD ${url} ${download}/doctest.tar.gz STATUS status TLS_VERIFY ON TIMEOUT 300)
  list(POP_FRONT status code)
  if(NOT code EQUAL 0)
    message(FATAL_ERROR "lars found no doctest and could not download ${url}: ${status}. ${remedy}")
  endif()
  file(SHA256 ${download}/doctest.tar.gz hash)
  if(NOT hash STREQUAL "632ed2c05a7f53fa961381497bf8069093f0d6628c5f26286161fbd32a560186")
    message(FATAL_ERROR "${url} is not the pinned archive. ${remedy}")
  endif()
  file(ARCHIVE_EXTRACT INPUT ${download}/doctest.tar.gz DESTINATION ${download})
  set(${result} ${download}/doctest-${version} PARENT_SCOPE)
endfunction()

if(NOT LARS_DOCTEST_HEADERS)
  find_package(doctest ${LARS_OLDEST_DOCTEST} QUIET NO_MODULE)
  if(TARGET doctest::doctest)
    get_target_property(headers doctest::doctest INTERFACE_INCLUDE_DIRECTORIES)
  else()
    lars_fetch_doctest(headers)
  endif()
  set(LARS_DOCTEST_HEADERS ${headers} CACHE PATH "A folder that holds doctest/doctest.h" FORCE)
endif()
message(STATUS "lars's tests use doctest from ${LARS_DOCTEST_HEADERS}")
