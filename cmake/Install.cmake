# Installs the headers and the package files that find_package(lars) reads.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/lars)
set(LARS_EIGEN_INSTALL_DIR ${CMAKE_INSTALL_INCLUDEDIR}/lars/vendor)

install(DIRECTORY cpp/include/lars DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/lars)
if(LARS_EIGEN_IS_PINNED)
  install(DIRECTORY ${LARS_EIGEN_HEADERS}/Eigen DESTINATION ${LARS_EIGEN_INSTALL_DIR})
  install(DIRECTORY licenses/ DESTINATION ${LARS_EIGEN_INSTALL_DIR})
endif()

# The library is installed if it has been built. Its source serves projects with other settings.
install(FILES $<TARGET_FILE:lars_compiled> DESTINATION ${CMAKE_INSTALL_LIBDIR} OPTIONAL)
install(FILES cmake/Compiled.cmake cpp/src/lars.cpp DESTINATION ${package_dir})
set(LARS_LIBRARY ${CMAKE_INSTALL_LIBDIR}/${CMAKE_STATIC_LIBRARY_PREFIX}lars_compiled${CMAKE_STATIC_LIBRARY_SUFFIX})
lars_build_settings(LARS_SETTINGS)

install(TARGETS lars EXPORT larsTargets)
install(EXPORT larsTargets NAMESPACE lars:: DESTINATION ${package_dir})
configure_package_config_file(cmake/larsConfig.cmake.in ${PROJECT_BINARY_DIR}/larsConfig.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS LARS_EIGEN_INSTALL_DIR LARS_LIBRARY)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/larsConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES ${PROJECT_BINARY_DIR}/larsConfig.cmake ${PROJECT_BINARY_DIR}/larsConfigVersion.cmake
  DESTINATION ${package_dir})
