# The Python package. pip builds it through pyproject.toml; scripts/test builds it beside the program, from the
# same libraries. Either way it is the component `python` of the install.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(mase_python NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(mase_python PRIVATE mase_library mase_calibration mase_experiments mase_methods mase_mpi)
# With its symbols hidden, its copies of Eigen and fmt cannot meet those of another extension.
target_link_options(mase_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(mase_python PROPERTIES OUTPUT_NAME _core INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD OFF)

install(TARGETS mase_python LIBRARY DESTINATION mase COMPONENT python EXCLUDE_FROM_ALL)
if(SKBUILD)
  set_target_properties(mase PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS mase RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
else()
  install(DIRECTORY mase DESTINATION . COMPONENT python EXCLUDE_FROM_ALL PATTERN __pycache__ EXCLUDE)
endif()
