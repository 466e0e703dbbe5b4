# What `cmake --install` puts in place, and the Debian package that CPack makes of it.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set_target_properties(mase mase_api PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS mase)
install(TARGETS mase_api EXPORT mase INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/mase TYPE INCLUDE)
install(DIRECTORY configs data examples DESTINATION ${CMAKE_INSTALL_DATADIR}/mase)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE TYPE DOC OPTIONAL)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/mase)
install(EXPORT mase NAMESPACE mase:: FILE mase-targets.cmake DESTINATION ${config_folder})
write_basic_package_version_file(mase-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/mase-config.cmake ${PROJECT_BINARY_DIR}/mase-config-version.cmake DESTINATION ${config_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The mase maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Estimates the voltage and power at every node of a distribution grid from
few meters, on one process or with one for each area. With a C++ library.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, tzdata")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS tzdata-legacy)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, libopenmpi-dev, python3-h5py, python3-matplotlib")
include(CPack)
